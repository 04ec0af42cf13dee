//! Datasets as YAML, JSON and JSON Lines.

mod expected;
mod layout;
mod mistake;
mod spec;

use std::{collections::HashSet, path::Path};

use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::{Value, value::RawValue};
use serde_saphyr::Spanned;
use typed_agent_core::text_file;

use layout::{File, FileCase};
pub(crate) use mistake::{Mistake, VERSION, Version};

use crate::{Dataset, EvalError};

const LARGEST_FILE: usize = 32 << 20;
const YAML_DEPTH: usize = 64;
const YAML_VALUES: usize = 1_000_000;

#[derive(Clone, Copy)]
enum Format {
    Yaml,
    Json,
    JsonLines,
}

impl<I, O, M> Dataset<I, O, M>
where
    I: DeserializeOwned + Sync,
    O: DeserializeOwned + Sync,
    M: DeserializeOwned + Sync,
{
    /// Reads a `.yaml`, `.yml`, `.json`, `.jsonl` or `.ndjson` file of up to 32 MiB. A dataset with no
    /// `name` gets the file's.
    ///
    /// # Errors
    /// When it cannot be read or holds a mistake. The error names the file, the line and the cause.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, EvalError> {
        let path = path.as_ref();
        let read = || {
            let format = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
                Some("yaml" | "yml") => Format::Yaml,
                Some("json") => Format::Json,
                Some("jsonl" | "ndjson") => Format::JsonLines,
                _ => return Err(Mistake::new("its name must end in .yaml, .yml, .json, .jsonl or .ndjson")),
            };
            let text = text_file::read(path, LARGEST_FILE as u64).map_err(Mistake::new)?;
            Self::parse(&text, format, &path.file_stem().unwrap_or_default().to_string_lossy())
        };
        read().map_err(|mistake| EvalError::about("read the dataset", Some(path), mistake))
    }

    /// Reads YAML, as from `include_str!`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_yaml(text: &str) -> Result<Self, EvalError> {
        Self::from_text(text, Format::Yaml)
    }

    /// Reads JSON.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_json(text: &str) -> Result<Self, EvalError> {
        Self::from_text(text, Format::Json)
    }

    /// Reads JSON Lines: a case on each line, after an optional line with the dataset's other fields.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_json_lines(text: &str) -> Result<Self, EvalError> {
        Self::from_text(text, Format::JsonLines)
    }

    fn from_text(text: &str, format: Format) -> Result<Self, EvalError> {
        let dataset = match text.len() {
            ..=LARGEST_FILE => Self::parse(text.trim_start_matches('\u{feff}'), format, "dataset"),
            _ => Err(Mistake::new(format!("it is larger than the limit of {LARGEST_FILE} bytes"))),
        };
        dataset.map_err(|mistake| EvalError::about("read the dataset", None, mistake))
    }

    fn parse(text: &str, format: Format, default_name: &str) -> Result<Self, Mistake> {
        if text.trim().is_empty() {
            return Err(Mistake::new("it is empty"));
        }
        let file: File<FileCase<I, O, M>> = match format {
            Format::Yaml => yaml(text)?,
            Format::Json => serde_json::from_str(text)?,
            Format::JsonLines => json_lines(text)?,
        };
        if file.cases.is_none() {
            return Err(Mistake::new("it has no `cases`"));
        }
        let (dataset, mut names) = (file.into_dataset(default_name), HashSet::new());
        if let Some((index, case)) = dataset.iter().enumerate().find(|(_, case)| !names.insert(&case.name)) {
            let cause = format!("an earlier case is named `{}` too. Give each its own name", case.name);
            return Err(Mistake::new(cause).at(line_of_case(text, format, index)));
        }
        Ok(dataset)
    }
}

fn yaml<T: DeserializeOwned>(text: &str) -> Result<T, Mistake> {
    let options = serde_saphyr::options! {
        budget: serde_saphyr::budget! {
            max_depth: YAML_DEPTH,
            max_nodes: YAML_VALUES,
            max_events: 4 * YAML_VALUES,
            max_aliases: YAML_VALUES,
            max_anchors: YAML_VALUES,
            max_merge_keys: YAML_VALUES,
            // One list of evaluators for a thousand cases is a fair use. The totals still hold.
            enforce_alias_anchor_ratio: false,
        },
        // `Equals: no` is an answer in words.
        strict_booleans: true,
        // `Equals: 01234` is a postcode, and not 1234.0.
        leading_zero_numbers_as_strings: true,
        with_snippet: false,
    };
    Ok(serde_saphyr::from_str_with_options(text, options)?)
}

type Lines<'a> = Vec<(usize, &'a str)>;

/// The first line, if it is not a case, and the lines of the cases, each with its number.
fn split_lines(text: &str) -> (Option<(usize, &str)>, Lines<'_>) {
    let lines = text.lines().flat_map(|line| line.split('\r'));
    let mut lines = (1..).zip(lines).filter(|(_, line)| !line.trim().is_empty()).peekable();
    let is_header = |first: Value| {
        let has = |key| first.get(key).is_some();
        !has("inputs") && !has("expected_output") && ["version", "name", "evaluators"].into_iter().any(has)
    };
    (lines.next_if(|(_, line)| serde_json::from_str(line).is_ok_and(is_header)), lines.collect())
}

fn json_lines<C: DeserializeOwned>(text: &str) -> Result<File<C>, Mistake> {
    fn parse<T: DeserializeOwned>((number, line): (usize, &str)) -> Result<T, Mistake> {
        serde_json::from_str(line).map_err(|error| Mistake::from(error).at(Some(number)))
    }
    let (header, lines) = split_lines(text);
    if let (None, Some(first)) = (header, lines.first()) {
        // A header that is not JSON would be blamed for having no case's fields.
        parse::<IgnoredAny>(*first)?;
    }
    let mut file: File<C> = parse(header.unwrap_or((1, "{}")))?;
    if file.cases.is_some() {
        return Err(
            Mistake::new("in JSON Lines, each case has a line of its own").at(header.map(|line| line.0))
        );
    }
    file.cases = Some(lines.into_iter().map(parse).collect::<Result<_, _>>()?);
    Ok(file)
}

fn line_of_case(text: &str, format: Format, index: usize) -> Option<usize> {
    match format {
        Format::Yaml => {
            let cases = yaml::<File<Spanned<IgnoredAny>>>(text).ok()?.cases?;
            cases.get(index)?.referenced.line().try_into().ok()
        }
        Format::Json => {
            let cases = serde_json::from_str::<File<&RawValue>>(text).ok()?.cases?;
            let start = cases.get(index)?.get().as_ptr().addr().checked_sub(text.as_ptr().addr())?;
            Some(text.get(..start)?.matches('\n').count() + 1)
        }
        Format::JsonLines => split_lines(text).1.get(index).map(|(number, _)| *number),
    }
}
