//! Makes a [`Report`]. Code, not a model, says what was covered, and gives the risk and the verdict.

use std::collections::{BTreeMap, HashMap};

use super::merge::{Merged, merge, some_of};
use super::{FileReport, Report, Risk, Verdict};
use crate::agents::{Claim, OFFLINE};
use crate::change::Side;
use crate::deps::ReviewDeps;
use crate::finding::Finding;
use crate::language::Language;
use crate::skip::Skip;
use crate::text::shorten;

const EXCERPT_BYTES: usize = 200;

impl Report {
    /// `gaps` are the files that an LLM did not see in full, and `llm` is its name if one took part.
    pub(crate) fn new(
        deps: &ReviewDeps,
        claims: &[Claim],
        gaps: &HashMap<usize, &str>,
        llm: Option<&str>,
    ) -> Self {
        let Merged { findings: merged, notes: set_aside, is_in_doubt } = merge(deps, claims);
        let (files, mut notes) = coverage(deps, gaps, llm.is_some());
        notes.extend(set_aside);
        let (mut findings, mut suggestions) = (Vec::new(), HashMap::new());
        for (finding, code) in merged {
            suggestions.extend(code.map(|code| (Self::key(&finding), code)));
            findings.push(finding);
        }
        let risk = findings.first().map_or(Risk::None, |worst| worst.severity.into());
        let mut wanted =
            files.iter().zip(&deps.skips).filter(|(_, skip)| **skip != Some(Skip::Ignored)).peekable();
        let is_whole =
            wanted.peek().is_some() && wanted.all(|(file, _)| file.reviewed) && !deps.change.is_partial;
        let verdict = match risk {
            Risk::High | Risk::Critical => Verdict::RequestChanges,
            Risk::None if is_whole && !is_in_doubt => Verdict::Approve,
            _ => Verdict::Comment,
        };
        let nothing = "Nothing to review: the input holds no changed file and no code.";
        Self {
            summary: if files.is_empty() { nothing } else { "" }.to_owned(),
            risk,
            verdict,
            model: llm.unwrap_or(OFFLINE).to_owned(),
            excerpts: excerpts(&findings, deps),
            files,
            findings,
            notes,
            suggestions,
            has_failed_pass: false,
            usage: Default::default(),
        }
    }

    pub(crate) fn add_failure(&mut self, note: String) {
        self.has_failed_pass = true;
        if self.verdict == Verdict::Approve {
            self.verdict = Verdict::Comment;
        }
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }
}

/// Each finding's line, and those beside it.
fn excerpts(findings: &[Finding], deps: &ReviewDeps) -> HashMap<(String, u32), String> {
    let mut excerpts = HashMap::new();
    for Finding { path, line, .. } in findings {
        for line in
            (line.saturating_sub(1)..=line.saturating_add(1)).filter_map(|number| deps.line(path, number))
        {
            let text = || shorten(deps.mask.apply(&line.text).trim_end(), EXCERPT_BYTES).into_owned();
            excerpts.entry((path.clone(), line.number)).or_insert_with(text);
        }
    }
    excerpts
}

/// The files, and notes on what was not reviewed.
fn coverage(
    deps: &ReviewDeps,
    unseen: &HashMap<usize, &str>,
    has_llm: bool,
) -> (Vec<FileReport>, Vec<String>) {
    let (mut files, mut gaps) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for (index, (file, skip)) in deps.change.files.iter().zip(&deps.skips).enumerate() {
        let (added, removed) = (file.count(Side::Added), file.count(Side::Removed));
        let gap = skip.map(Skip::reason).or(file.unreadable).or(unseen.get(&index).copied());
        let is_foreign = !has_llm && file.language == Language::OtherCode && added > 0;
        let foreign =
            is_foreign.then_some(("Checked for secrets only", "the other rules do not know the language"));
        if let Some(note) = gap.map(|gap| ("Not reviewed", gap)).or(foreign) {
            gaps.entry(note).or_default().push(format!("`{}`", file.path));
        }
        files.push(FileReport { path: file.path.clone(), added, removed, reviewed: gap.is_none() });
    }
    let gaps = gaps.into_iter().map(|((what, why), paths)| format!("{what} ({why}): {}.", some_of(&paths)));
    (files, deps.change.notes.iter().cloned().chain(gaps).collect())
}
