//! The result of a review, as people and programs get it.

mod assemble;
mod escape;
mod markdown;
mod merge;
mod sarif;
mod suggest;
mod terminal;

use std::collections::HashMap;
use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use typed_agent::Usage;

pub(crate) use self::escape::paragraphs;
use crate::finding::{Finding, Severity};
use crate::text::{digest, is_unsafe};

/// The result of a review. Secrets are masked in it, and code, not a model, gives its risk and verdict.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Report {
    /// The review in a few sentences.
    pub summary: String,
    /// The severity of the worst finding.
    pub risk: Risk,
    /// What should become of the change.
    pub verdict: Verdict,
    /// The model, as `provider:name`, or `offline` if no LLM took part.
    pub model: String,
    /// Every file of the change, in the order of the input.
    pub files: Vec<FileReport>,
    /// The findings, worst first.
    pub findings: Vec<Finding>,
    /// What was left out of the review, and why.
    #[serde(default)]
    pub notes: Vec<String>,
    /// The masked text of each finding's line and of those beside it, by path and number.
    #[serde(skip)]
    excerpts: HashMap<(String, u32), String>,
    #[serde(skip)]
    suggestions: HashMap<(String, u32, String), String>,
    #[serde(skip)]
    has_failed_pass: bool,
    #[serde(skip)]
    pub(crate) usage: Usage,
}

impl Report {
    /// The report as indented JSON, which is also safe to print on a terminal.
    pub fn to_json(&self) -> String {
        safe_json(&serde_json::json!(self))
    }

    /// Whether an agent failed, or met the usage limit. A note says which. This is not kept in JSON.
    pub fn has_failed_pass(&self) -> bool {
        self.has_failed_pass
    }

    /// What all its agents used together, cached replies included. This is not kept in JSON.
    pub fn usage(&self) -> Usage {
        self.usage
    }

    fn excerpt(&self, path: &str, line: u32) -> Option<&str> {
        self.excerpts.get(&(path.to_owned(), line)).map(String::as_str)
    }

    /// The code that could replace the finding's line.
    fn suggestion(&self, finding: &Finding) -> Option<&str> {
        self.suggestions.get(&Self::key(finding)).map(String::as_str)
    }

    fn key(finding: &Finding) -> (String, u32, String) {
        (finding.path.clone(), finding.line, finding.labels())
    }

    /// For each finding, a name that outlives a move of its line, and a model's choice of words.
    pub(crate) fn fingerprints(&self) -> Vec<String> {
        let mut seen = HashMap::<_, usize>::new();
        let fingerprint = |finding: &Finding| {
            let code = self.excerpt(&finding.path, finding.line).unwrap_or_default().trim();
            let name = digest([finding.path.as_str(), finding.rule.as_deref().unwrap_or_default(), code]);
            let repeats = seen.entry(name.clone()).and_modify(|count| *count += 1).or_default();
            digest([name.as_str(), &repeats.to_string()])
        };
        self.findings.iter().map(fingerprint).collect()
    }
}

/// JSON itself escapes only the ASCII control codes.
fn safe_json(value: &serde_json::Value) -> String {
    let mut json = String::new();
    for c in format!("{value:#}\n").chars() {
        if is_unsafe(c) && c != '\n' {
            json.extend(c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")));
        } else {
            json.push(c);
        }
    }
    json
}

/// One file of the change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct FileReport {
    /// Its path; for a renamed file, the new one.
    pub path: String,
    /// How many lines were added. It is 0 for a binary file.
    pub added: usize,
    /// How many lines were removed.
    pub removed: usize,
    /// Whether all of its changed lines were reviewed. If not, a note says why.
    pub reviewed: bool,
}

/// The severity of a review's worst finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Risk {
    /// Nothing was found.
    None,
    /// The worst finding is low.
    Low,
    /// The worst finding is medium.
    Medium,
    /// The worst finding is high.
    High,
    /// The worst finding is critical.
    Critical,
}

impl From<Severity> for Risk {
    fn from(severity: Severity) -> Self {
        match severity {
            Severity::Low => Self::Low,
            Severity::Medium => Self::Medium,
            Severity::High => Self::High,
            Severity::Critical => Self::Critical,
        }
    }
}

impl fmt::Display for Risk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// What should become of a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// All of it was reviewed, and nothing was found.
    Approve,
    /// There are low or medium findings, or something was not reviewed, or there was nothing to review.
    Comment,
    /// There is a high or critical finding.
    RequestChanges,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
