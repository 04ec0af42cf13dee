//! A file's text as a value, and the way back from a part of that value to its line.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use serde::de::{DeserializeOwned, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_path_to_error::Segment;
use serde_saphyr::{Options, Spanned, UserMessageFormatter};

use crate::SpecError;
use crate::error::{reworded, syntax};
use crate::forms::Secret;

pub(crate) const MAX_BYTES: usize = 1 << 20;
const MAX_DEPTH: usize = 32;
const MAX_NODES: usize = 50_000;

struct Document {
    file: Option<PathBuf>,
    text: String,
}

/// A part of a document, by the keys and indexes that lead to it.
#[derive(Clone)]
pub(crate) struct Place {
    document: Arc<Document>,
    path: Vec<String>,
}

/// JSON is read as the YAML that it is, so both have the same limits and messages.
pub(crate) fn parse(text: String, file: Option<PathBuf>) -> Result<(Value, Place), SpecError> {
    let root = Place { document: Arc::new(Document { file, text }), path: Vec::new() };
    let value = serde_saphyr::from_str_with_options(&root.document.text, options()).map_err(|error| {
        let line = error.location().and_then(|at| usize::try_from(at.line()).ok()).filter(|line| *line > 0);
        let message = match error.budget_breach() {
            Some(_) => format!(
                "this is too large. With its aliases expanded, a spec may have {MAX_DEPTH} levels, \
                 {MAX_NODES} values and {} bytes of text",
                4 * MAX_BYTES
            ),
            None => {
                let text = line.and_then(|line| root.document.text.lines().nth(line - 1));
                syntax(&error.render_with_formatter(&UserMessageFormatter), text.unwrap_or_default())
            }
        };
        SpecError { file: root.document.file.clone(), line, message }
    })?;
    Ok((value, root))
}

fn options() -> Options {
    serde_saphyr::options! {
        budget: serde_saphyr::budget! {
            max_depth: MAX_DEPTH,
            max_nodes: MAX_NODES,
            max_total_scalar_bytes: 4 * MAX_BYTES,
            max_recorded_anchor_bytes: 4 * MAX_BYTES,
        },
        // Or the `y` of `required: [x, y]` would be `true`.
        strict_booleans: true,
        // Or the postcode `01234` would be 1234.0.
        leading_zero_numbers_as_strings: true,
        reject_unsupported_tags: true,
        with_snippet: false,
    }
}

impl Place {
    pub(crate) fn at(&self, step: impl ToString) -> Self {
        let mut place = self.clone();
        place.path.push(step.to_string());
        place
    }

    pub(crate) fn file(&self) -> Option<&Path> {
        self.document.file.as_deref()
    }

    /// A path that the file names, which is relative to the file.
    #[cfg(any(feature = "mcp", feature = "toolkit"))]
    pub(crate) fn resolve(&self, path: impl AsRef<Path>) -> PathBuf {
        let path = self.file().and_then(Path::parent).unwrap_or(Path::new("")).join(path);
        std::path::absolute(&path).unwrap_or(path)
    }

    /// Reads the value that stands here.
    pub(crate) fn read<T: DeserializeOwned>(&self, value: &Value) -> Result<T, SpecError> {
        serde_path_to_error::deserialize(value).map_err(|error| {
            let place = error.path().iter().fold(self.clone(), |place, segment| match segment {
                Segment::Seq { index } => place.at(index),
                Segment::Map { key } | Segment::Enum { variant: key } => place.at(key),
                Segment::Unknown => place,
            });
            place.error(reworded(&error.inner().to_string()))
        })
    }

    /// The message is put after the key that stands here, unless it is about that key itself.
    pub(crate) fn error(&self, message: impl fmt::Display) -> SpecError {
        let message = message.to_string();
        let key = self.path.iter().rfind(|step| step.parse::<usize>().is_err());
        let message = match key {
            Some(key) if !message.starts_with("unknown ") && !message.starts_with(&format!("`{key}`")) => {
                format!("`{key}`: {message}")
            }
            _ => message,
        };
        SpecError { file: self.document.file.clone(), line: self.line(), message }
    }

    /// An error on the first line from here on that has `words` in a tag, for a template of many lines.
    pub(crate) fn error_in_tag(&self, words: &str, message: impl fmt::Display) -> SpecError {
        let error = self.error(message);
        let lines = self.document.text.lines().zip(1..).skip(error.line.unwrap_or(1).saturating_sub(1));
        let mut tags = lines.flat_map(|(text, line)| {
            text.split("{{").skip(1).map(move |rest| (rest.split("}}").next().unwrap_or(rest), line))
        });
        let whole_word = tags.clone().find(|(tag, _)| tag.split([' ', '~', '{']).any(|word| word == words));
        let line = whole_word.or_else(|| tags.find(|(tag, _)| tag.contains(words))).map(|(_, line)| line);
        SpecError { line: line.or(error.line), ..error }
    }

    /// The values of the keys that stand here, which may be in the environment.
    pub(crate) fn secrets(
        &self,
        keys: &BTreeMap<String, Secret>,
    ) -> Result<Vec<(String, String)>, SpecError> {
        let read = |(key, secret): (&String, &Secret)| {
            Ok((key.clone(), secret.value().map_err(|problem| self.at(key).error(problem))?))
        };
        keys.iter().map(read).collect()
    }

    /// Only an error needs a line, so only an error pays for the second parse.
    fn line(&self) -> Option<usize> {
        let root: Spanned<Outline> =
            serde_saphyr::from_str_with_options(&self.document.text, options()).ok()?;
        let (mut line, mut outline) = (root.referenced.line(), &root.value);
        // A short form leaves steps out.
        for step in &self.path {
            if let Some((_, at, inner)) = outline.0.iter().find(|(key, ..)| key == step) {
                (line, outline) = (*at, inner);
            }
        }
        usize::try_from(line).ok().filter(|line| *line > 0)
    }
}

/// The keys or indexes of a value, each with its line and its own outline.
struct Outline(Vec<(String, u64, Outline)>);

impl<'de> Deserialize<'de> for Outline {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(Vec::new()))
    }
}

macro_rules! scalars {
    ($($visit:ident($($kind:ty)?)),*) => {$(
        fn $visit<E>(self $(, _: $kind)?) -> Result<Self, E> {
            Ok(self)
        }
    )*};
}

impl<'de> Visitor<'de> for Outline {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    scalars!(visit_unit(), visit_none(), visit_bool(bool), visit_i64(i64), visit_u64(u64));
    scalars!(visit_f64(f64), visit_str(&str));

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(item) = items.next_element::<Spanned<Self>>()? {
            self.0.push((self.0.len().to_string(), item.referenced.line(), item.value));
        }
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some((key, outline)) = entries.next_entry::<Spanned<String>, Self>()? {
            self.0.push((key.value, key.referenced.line(), outline));
        }
        Ok(self)
    }
}
