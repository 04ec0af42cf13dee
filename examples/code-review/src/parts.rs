//! The change as a model reads it: masked, with line numbers, and split into parts within a budget.

use std::collections::HashMap;

use crate::change::{File, Side};
use crate::deps::ReviewDeps;
use crate::finding::Finding;
use crate::language::Language;
use crate::mask::Mask;
use crate::text::{digest, shorten, visible};

pub(crate) const BYTES_PER_TOKEN: usize = 4;
const PART_BYTES: usize = 12_000 * BYTES_PER_TOKEN;
const LINE_BYTES: usize = 4_000;
/// With a cache, a change of up to this many files has a part for each.
const FILES_ON_THEIR_OWN: usize = 20;
const SHOWN_FINDINGS: usize = 20;

/// What one request is about.
pub(crate) struct Part {
    pub(crate) text: String,
    /// Positions in the change.
    pub(crate) files: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Plan {
    pub(crate) parts: Vec<Part>,
    /// By position, the files that the model does not see in full, and why.
    pub(crate) gaps: HashMap<usize, &'static str>,
}

/// A file, or as much of it as fits a part.
struct Piece {
    file: usize,
    text: String,
    /// Depends on the path alone.
    rank: String,
}

impl Plan {
    pub(crate) fn new(deps: &ReviewDeps, mut bytes_left: usize, is_cached: bool) -> Self {
        let (mut plan, mut pieces, found) = (Self::default(), Vec::new(), deps.rule_findings_by_path());
        let mut files: Vec<_> = deps.change.files.iter().enumerate().collect();
        files.retain(|(_, file)| deps.skip(&file.path).is_none() && !file.hunks.is_empty());
        // Code goes first, so that a data set cannot crowd it out.
        files
            .sort_by_key(|(_, file)| (matches!(file.language, Language::Data | Language::Prose), &file.path));
        for &(index, file) in &files {
            let texts = cut(file, &deps.mask, found.get(file.path.as_str()).map_or(&[], Vec::as_slice));
            let Some(left) = bytes_left.checked_sub(texts.iter().map(String::len).sum()) else {
                plan.gaps.insert(index, "past the budget of `--max-tokens`, so only the rules checked it");
                continue;
            };
            bytes_left = left;
            if file.hunks.iter().flat_map(|hunk| hunk.new_lines()).any(|line| line.text.len() > LINE_BYTES) {
                plan.gaps.insert(index, "lines too long for the model, so only the rules checked all of it");
            }
            pieces.extend(texts.into_iter().map(|text| Piece {
                file: index,
                text,
                rank: digest([file.path.as_str()]),
            }));
        }
        plan.pack(&pieces, if is_cached && files.len() <= FILES_ON_THEIR_OWN { 0 } else { PART_BYTES });
        plan
    }

    /// Splits where the paths say, not where a part is full, so that an edit to one file leaves the other
    /// parts as they were, and their cached answers good.
    fn pack(&mut self, pieces: &[Piece], bytes: usize) {
        let mut runs = vec![pieces];
        while let Some(run) = runs.pop() {
            let seam = run.iter().enumerate().skip(1).min_by_key(|(_, piece)| &piece.rank);
            match seam.filter(|_| run.iter().map(|piece| piece.text.len()).sum::<usize>() > bytes) {
                Some((at, _)) => runs.extend([run.split_at(at).1, run.split_at(at).0]),
                None if run.is_empty() => {}
                None => self.parts.push(Part {
                    text: run.iter().map(|piece| piece.text.as_str()).collect(),
                    files: run.iter().map(|piece| piece.file).collect(),
                }),
            }
        }
    }
}

/// Every line starts with its number or its mark, so none can pass for a heading.
pub(crate) fn cut(file: &File, mask: &Mask, found: &[&Finding]) -> Vec<String> {
    let mut heading = format!("=== {}\n", visible(&file.path));
    for finding in found.iter().take(SHOWN_FINDINGS) {
        let rule = finding.rule.as_deref().unwrap_or_default();
        heading += &format!("! the rules report {rule} on line {}\n", finding.line);
    }
    let (mut texts, mut text) = (Vec::new(), heading.clone());
    for (index, hunk) in file.hunks.iter().enumerate() {
        text += if index > 0 { "...\n" } else { "" };
        for line in &hunk.lines {
            let code = visible(&shorten(&mask.apply(&line.text), LINE_BYTES));
            if text.len() + code.len() > PART_BYTES {
                texts.push(std::mem::replace(&mut text, heading.clone()));
            }
            text += &match line.side {
                Side::Added => format!("{} + {code}\n", line.number),
                Side::Context => format!("{}   {code}\n", line.number),
                Side::Removed => format!("- {code}\n"),
            };
        }
    }
    texts.push(text);
    texts
}
