//! What the agents' tools work on.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use crate::agents::Osv;
use crate::change::{Change, File, Line, Side};
use crate::finding::{Finding, Severity};
use crate::mask::Mask;
use crate::rules::{self, Rule};
use crate::skip::Skip;
use crate::source::{Repository, Submission};
use crate::team::Config;
use crate::text::{shorten, visible};

const LISTED_FILES: usize = 3_000;
const DESCRIPTION_BYTES: usize = 4_000;

/// One change, made ready for one review. All that it gives a model has its secrets masked.
pub struct ReviewDeps {
    pub(crate) change: Change,
    pub(crate) config: Config,
    pub(crate) repository: Repository,
    pub(crate) osv: Option<Osv>,
    pub(crate) mask: Mask,
    /// For each file of the change, why it is left out, if it is.
    pub(crate) skips: Vec<Option<Skip>>,
    rule_findings: Vec<Finding>,
    /// For each file, by line number, the hunk and the place in it of each line that a finding may name.
    places: Vec<BTreeMap<u32, (usize, usize)>>,
}

impl ReviewDeps {
    /// Runs the rules. For a large change, call it where blocking is allowed.
    pub fn new(submission: impl Into<Submission>) -> Self {
        let Submission { change, config, repository, has_rules, .. } = submission.into();
        let mask = Mask::for_change(&change);
        let skips = change.files.iter().map(|file| Skip::of(file, &config)).collect();
        let places = change.files.iter().map(places).collect();
        let mut found = rules::check(&change);
        found.extend(change.files.iter().flat_map(|file| config.findings(file)));
        let mut deps =
            Self { change, config, repository, osv: None, mask, skips, places, rule_findings: Vec::new() };
        found.retain(|finding| match deps.skip(&finding.path) {
            _ if !has_rules => false,
            None => true,
            Some(Skip::Ignored) => false,
            // A credential leaks from a bundle or a lock file as from any other.
            Some(_) => {
                finding.severity == Severity::Critical
                    && Rule::ALL
                        .iter()
                        .any(|rule| rule.cwe == "CWE-798" && Some(rule.id) == finding.rule.as_deref())
            }
        });
        found.iter_mut().for_each(|finding| finding.message = deps.mask.apply(&finding.message));
        deps.rule_findings = found;
        deps
    }

    /// What the rules found, which needs no model.
    pub fn rule_findings(&self) -> &[Finding] {
        &self.rule_findings
    }

    pub(crate) fn rule_findings_by_path(&self) -> HashMap<&str, Vec<&Finding>> {
        let mut by_path = HashMap::<_, Vec<_>>::new();
        self.rule_findings
            .iter()
            .for_each(|finding| by_path.entry(finding.path.as_str()).or_default().push(finding));
        by_path
    }

    /// The author's words, and the list of files.
    pub(crate) fn overview(&self) -> String {
        let mut text = String::new();
        let description = self.mask.apply(self.change.description.trim());
        if !description.is_empty() {
            text += "The change came with these words:\n";
            text.extend(
                shorten(&description, DESCRIPTION_BYTES).lines().map(|line| format!("> {}\n", visible(line))),
            );
        }
        text += "All files of the change:\n";
        for (file, skip) in self.change.files.iter().zip(&self.skips).take(LISTED_FILES) {
            let (added, removed) = (file.count(Side::Added), file.count(Side::Removed));
            let gap =
                skip.map(Skip::reason).or(file.unreadable).map(|gap| format!(", {gap}")).unwrap_or_default();
            text += &format!("- {} (+{added} -{removed}{gap})\n", visible(&file.path));
        }
        if let Some(more @ 1..) = self.change.files.len().checked_sub(LISTED_FILES) {
            text += &format!("- and {more} more\n");
        }
        text
    }

    pub(crate) fn file(&self, path: &str) -> Option<&File> {
        self.change.files.get(self.change.position(path)?)
    }

    pub(crate) fn skip(&self, path: &str) -> Option<Skip> {
        *self.skips.get(self.change.position(path)?)?
    }

    /// A line of the new file, if the change shows it.
    pub(crate) fn line(&self, path: &str, number: u32) -> Option<&Line> {
        let &(hunk, index) = self.places.get(self.change.position(path)?)?.get(&number)?;
        self.file(path)?.hunks.get(hunk)?.lines.get(index)
    }

    /// The numbers of the lines that the change shows just before and after this one.
    pub(crate) fn nearest(&self, path: &str, number: u32) -> Option<Vec<u32>> {
        let places = self.places.get(self.change.position(path)?)?;
        let around = [places.range(..number).next_back(), places.range(number..).next()];
        Some(around.into_iter().flatten().map(|(number, _)| *number).collect())
    }
}

fn places(file: &File) -> BTreeMap<u32, (usize, usize)> {
    let mut places = BTreeMap::new();
    for (at, hunk) in file.hunks.iter().enumerate() {
        let kept = hunk.lines.iter().enumerate().filter(|(_, line)| line.side != Side::Removed);
        places.extend(kept.map(|(index, line)| (line.number, (at, index))));
    }
    places
}

impl fmt::Debug for ReviewDeps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReviewDeps").field("change", &self.change).finish_non_exhaustive()
    }
}
