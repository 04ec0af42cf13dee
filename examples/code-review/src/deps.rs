//! What the agent's tools work on.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::change::{Change, Line, Side};
use crate::finding::Finding;
use crate::mask::Mask;
use crate::pages::Pages;
use crate::rules;
use crate::text::{shorten, visible};

const LISTED_FILES: usize = 300;
const DESCRIPTION_BYTES: usize = 4_000;

/// One change, made ready for one review. All that it gives a model has its secrets masked.
pub struct ReviewDeps {
    pub(crate) change: Change,
    pub(crate) mask: Mask,
    pub(crate) rule_findings: Vec<Finding>,
    pages: Pages,
    /// For each page, whether the model was given it.
    is_read: Vec<AtomicBool>,
    /// By path and line number, the hunk and the place in it of each line that a finding may name.
    places: HashMap<String, BTreeMap<u32, (usize, usize)>>,
}

impl ReviewDeps {
    /// Runs the rules and lays out the pages. For a large change, call it where blocking is allowed.
    pub fn new(change: Change) -> Self {
        let mask = Mask::for_change(&change);
        let masked = |finding: Finding| Finding { message: mask.apply(&finding.message), ..finding };
        let rule_findings = rules::check(&change).into_iter().map(masked).collect();
        let pages = Pages::new(&change, &mask);
        // The first page is part of the prompt.
        let is_read = (0..pages.texts.len()).map(|page| AtomicBool::new(page == 0)).collect();
        let mut places: HashMap<_, BTreeMap<_, _>> = HashMap::new();
        for file in &change.files {
            let places = places.entry(file.path.clone()).or_default();
            for (at, hunk) in file.hunks.iter().enumerate() {
                let kept = hunk.lines.iter().enumerate().filter(|(_, line)| line.side != Side::Removed);
                places.extend(kept.map(|(index, line)| (line.number, (at, index))));
            }
        }
        Self { change, mask, rule_findings, pages, is_read, places }
    }

    /// What the rules found, which needs no model.
    pub fn rule_findings(&self) -> &[Finding] {
        &self.rule_findings
    }

    /// The prompt that starts the review: the author's words, the list of files, and the first page.
    pub fn prompt(&self) -> String {
        let mut prompt = "Review this change.\n\n".to_owned();
        let description = self.mask.apply(self.change.description.trim());
        if !description.is_empty() {
            prompt += "It came with these words:\n";
            let words = shorten(&description, DESCRIPTION_BYTES);
            prompt.extend(words.lines().map(|line| format!("> {}\n", visible(line))));
        }
        prompt += "\nFiles:\n";
        for (file, pages) in self.change.files.iter().zip(&self.pages.of_file).take(LISTED_FILES) {
            let (added, removed) = (file.count(Side::Added), file.count(Side::Removed));
            let gap = file.unreadable.or(pages.is_none().then_some("too large to show in full"));
            let gap = gap.map(|gap| format!(", {gap}")).unwrap_or_default();
            prompt += &format!("- {} (+{added} -{removed}{gap})\n", visible(&file.path));
        }
        if let Some(more @ 1..) = self.change.files.len().checked_sub(LISTED_FILES) {
            prompt += &format!("- and {more} more\n");
        }
        prompt + "\n" + &self.read_page(1).unwrap_or_default()
    }

    pub(crate) fn page_count(&self) -> usize {
        self.pages.texts.len()
    }

    /// The page of this number, from 1, which then counts as read.
    pub(crate) fn read_page(&self, number: usize) -> Option<String> {
        let index = number.checked_sub(1)?;
        self.is_read.get(index)?.store(true, Ordering::Relaxed);
        Some(format!("Page {number} of {}:\n{}", self.page_count(), self.pages.texts.get(index)?))
    }

    /// Why the model has not seen all of the file at this index, if it has not.
    pub(crate) fn unseen(&self, file: usize) -> Option<&'static str> {
        let Some(pages) = self.pages.of_file.get(file)?.clone() else {
            return Some("too large for the model's budget, so only the rules checked all of it");
        };
        let is_read = self.is_read.get(pages)?.iter().all(|page| page.load(Ordering::Relaxed));
        (!is_read).then_some("the model did not read it, so only the rules checked it")
    }

    /// The line that a finding names, if the change shows it.
    pub(crate) fn line(&self, finding: &Finding) -> Option<&Line> {
        let &(hunk, index) = self.places.get(&finding.path)?.get(&finding.line)?;
        self.change.files.get(self.change.position(&finding.path)?)?.hunks.get(hunk)?.lines.get(index)
    }

    /// What to tell a model whose finding names no line of the change.
    pub(crate) fn misplaced(&self, finding: &Finding) -> Option<String> {
        let (path, line) = (visible(&self.mask.apply(&finding.path)), finding.line);
        let Some(places) = self.places.get(&finding.path) else {
            return Some(format!("`{path}` is not a file of the change."));
        };
        if places.contains_key(&line) {
            return None;
        }
        let around = [places.range(..line).next_back(), places.range(line..).next()];
        let around: Vec<_> = around.into_iter().flatten().map(|(number, _)| number.to_string()).collect();
        let nearest = if around.is_empty() { "none".to_owned() } else { around.join(" and ") };
        Some(format!("Line {line} of `{path}` is not in the change. Nearest lines that are: {nearest}."))
    }
}

impl fmt::Debug for ReviewDeps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReviewDeps").field("change", &self.change).finish_non_exhaustive()
    }
}
