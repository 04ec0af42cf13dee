//! From a model's [`Review`] to a [`Report`]. Nothing that a model says can remove a rule's finding,
//! lower its severity, or approve a change.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use super::{FileReport, Report, Risk, Verdict};
use crate::change::Side;
use crate::deps::ReviewDeps;
use crate::finding::{Finding, Review};
use crate::language::Language;
use crate::text::{counted, shorten};

const EXCERPT_BYTES: usize = 200;
const NAMED_IN_NOTE: usize = 10;

impl Report {
    /// `llm` is the model's name, or `None` if no LLM took part.
    pub(crate) fn new(review: &Review, deps: &ReviewDeps, llm: Option<&str>) -> Self {
        let (placed, misplaced): (Vec<_>, Vec<_>) =
            review.findings.iter().partition(|finding| deps.line(finding).is_some());
        let findings = merge(&placed, deps);
        let (files, mut notes) = coverage(deps, llm.is_some());
        if !misplaced.is_empty() {
            let count = counted(misplaced.len(), "finding");
            notes.push(format!("Left out: {count} that the model could not place on a line of the change."));
        }
        let risk = findings.first().map_or(Risk::None, |worst| worst.severity.into());
        let is_whole = !files.is_empty() && files.iter().all(|file| file.reviewed) && !deps.change.is_partial;
        let verdict = match risk {
            Risk::High | Risk::Critical => Verdict::RequestChanges,
            Risk::None if is_whole && misplaced.is_empty() => Verdict::Approve,
            _ => Verdict::Comment,
        };
        let summary = match llm {
            _ if files.is_empty() => {
                "Nothing to review: the input holds no changed file and no code.".to_owned()
            }
            Some(_) => deps.mask.apply(&review.summary),
            None => format!("{} No LLM took part: only the built-in rules ran.", review.summary),
        };
        let mut excerpts = HashMap::new();
        for (finding, line) in findings.iter().filter_map(|finding| Some((finding, deps.line(finding)?))) {
            let excerpt = || shorten(deps.mask.apply(&line.text).trim(), EXCERPT_BYTES).into_owned();
            excerpts.entry((finding.path.clone(), finding.line)).or_insert_with(excerpt);
        }
        let model = llm.unwrap_or(crate::offline::NAME).to_owned();
        Self { summary, risk, verdict, model, files, findings, notes, excerpts }
    }
}

/// Where a rule and the model name one weakness on one line, the model's words stand, as they fit the code.
fn merge(from_model: &[&Finding], deps: &ReviewDeps) -> Vec<Finding> {
    let key = |finding: &Finding| {
        let weakness = finding.cwe.clone().unwrap_or_else(|| finding.message.clone());
        (deps.change.position(&finding.path), finding.line, weakness)
    };
    let mut merged: BTreeMap<_, _> =
        deps.rule_findings.iter().map(|finding| (key(finding), finding.clone())).collect();
    for &finding in from_model {
        let known = merged.entry(key(finding)).or_insert_with(|| finding.clone());
        known.severity = known.severity.max(finding.severity);
        known.message = deps.mask.apply(&finding.message);
        if !finding.fix.trim().is_empty() {
            known.fix = deps.mask.apply(&finding.fix);
        }
    }
    let mut findings: Vec<_> = merged.into_values().collect();
    findings.sort_by_key(|finding| Reverse(finding.severity));
    findings
}

/// The files, and notes on what was not reviewed.
fn coverage(deps: &ReviewDeps, has_llm: bool) -> (Vec<FileReport>, Vec<String>) {
    let (mut files, mut gaps) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for (index, file) in deps.change.files.iter().enumerate() {
        let (added, removed) = (file.count(Side::Added), file.count(Side::Removed));
        let gap = file.unreadable.or_else(|| deps.unseen(index).filter(|_| has_llm));
        let is_foreign = !has_llm && file.language == Language::OtherCode && added > 0;
        let note = match gap {
            Some(gap) => Some(("Not reviewed", gap)),
            None => {
                is_foreign.then_some(("Checked for secrets only", "the other rules do not know the language"))
            }
        };
        if let Some(note) = note {
            gaps.entry(note).or_default().push(&file.path);
        }
        files.push(FileReport { path: file.path.clone(), added, removed, reviewed: gap.is_none() });
    }
    let gaps = gaps.into_iter().map(|((what, why), paths)| {
        let mut names: Vec<_> = paths.iter().take(NAMED_IN_NOTE).map(|path| format!("`{path}`")).collect();
        names.extend(
            (paths.len() > NAMED_IN_NOTE).then(|| format!("and {} more", paths.len() - NAMED_IN_NOTE)),
        );
        format!("{what} ({why}): {}.", names.join(", "))
    });
    (files, deps.change.notes.iter().cloned().chain(gaps).collect())
}
