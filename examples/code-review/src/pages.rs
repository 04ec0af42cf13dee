//! The change as a model reads it: masked, with line numbers, and cut into pages within a budget.

use std::ops::Range;

use crate::change::{Change, File, Side};
use crate::language::Language;
use crate::mask::Mask;
use crate::text::{shorten, visible};

/// About 12,000 tokens.
const PAGE_BYTES: usize = 48_000;
const BUDGET_BYTES: usize = 6 * PAGE_BYTES;
const LINE_BYTES: usize = 4_000;

pub(crate) struct Pages {
    pub(crate) texts: Vec<String>,
    /// For each file of the change, the pages that hold it, or `None` if they do not hold all of it.
    pub(crate) of_file: Vec<Option<Range<usize>>>,
}

impl Pages {
    pub(crate) fn new(change: &Change, mask: &Mask) -> Self {
        let mut pages = Self { texts: vec![String::new()], of_file: vec![None; change.files.len()] };
        // Code goes first, so that a lock file or a data set cannot crowd it out.
        let mut files: Vec<_> = change.files.iter().enumerate().collect();
        files.sort_by_key(|(_, file)| matches!(file.language, Language::Data | Language::Prose));
        let mut left = BUDGET_BYTES;
        for (index, file) in files {
            let lines = numbered(file, mask);
            let heading = format!("=== {}\n", visible(&file.path));
            let size = heading.len() + lines.iter().map(|line| line.len().min(LINE_BYTES) + 1).sum::<usize>();
            if lines.is_empty() {
                pages.of_file[index] = Some(0..0);
            } else if size <= left {
                left -= size;
                let span = pages.add(&heading, &lines);
                pages.of_file[index] = lines.iter().all(|line| line.len() <= LINE_BYTES).then_some(span);
            }
        }
        pages
    }

    fn add(&mut self, heading: &str, lines: &[String]) -> Range<usize> {
        let mut first = None;
        for line in lines {
            let line = shorten(line, LINE_BYTES);
            let is_full = self.texts.last().is_none_or(|page| page.len() + line.len() > PAGE_BYTES);
            self.texts.extend(is_full.then(String::new));
            let count = self.texts.len();
            if let Some(page) = self.texts.last_mut() {
                page.extend([if is_full || first.is_none() { heading } else { "" }, &line, "\n"]);
            }
            first.get_or_insert(count - 1);
        }
        first.unwrap_or_default()..self.texts.len()
    }
}

/// Every line starts with its number or its mark, so none can pass for a heading.
fn numbered(file: &File, mask: &Mask) -> Vec<String> {
    let mut lines = Vec::new();
    for hunk in &file.hunks {
        lines.extend((!lines.is_empty()).then(|| "...".to_owned()));
        lines.extend(hunk.lines.iter().map(|line| {
            let text = visible(&mask.apply(&line.text));
            match line.side {
                Side::Added => format!("{} + {text}", line.number),
                Side::Context => format!("{}   {text}", line.number),
                Side::Removed => format!("- {text}"),
            }
        }));
    }
    lines
}
