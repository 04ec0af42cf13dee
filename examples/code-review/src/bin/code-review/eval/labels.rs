//! The labelled changes, and when a finding is right.

use std::collections::BTreeSet;

use clap::ValueEnum;
use code_review::{Category, Finding, Rule};
use serde::{Deserialize, Serialize};
use typed_agent::evals::{Attempt, Dataset, EvalError, Grade};

pub(super) type Labels = BTreeSet<Label>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Label {
    /// A model knows no rules, so its finding has its category here.
    rule: String,
    line: u32,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Part {
    Tuning,
    HeldOut,
}

#[derive(Serialize, Deserialize)]
pub(super) struct About {
    part: Part,
}

impl Label {
    fn is_found_by(&self, found: &Self) -> bool {
        let has_category = |rule: &Rule| rule.id == self.rule && rule.category.to_string() == found.rule;
        self.line == found.line && (self.rule == found.rule || Rule::ALL.iter().any(has_category))
    }
}

pub(super) fn of_findings(findings: &[Finding]) -> Labels {
    let label = |finding: &Finding| {
        let is_labelled = matches!(finding.category, Category::Security | Category::Performance);
        let rule = finding.rule.clone().or_else(|| is_labelled.then(|| finding.category.to_string()))?;
        Some(Label { rule, line: finding.line })
    };
    let all: Labels = findings.iter().filter_map(label).collect();
    // A model that repeats a rule has found nothing more.
    let is_repeat = |found: &Label| all.iter().any(|other| other != found && other.is_found_by(found));
    all.iter().filter(|found| !is_repeat(found)).cloned().collect()
}

pub(super) fn dataset(only: Option<Part>) -> Result<Dataset<String, Labels, About>, EvalError> {
    let is_in = |about: Option<&About>, part| about.is_some_and(|about| about.part == part);
    let mut dataset = Dataset::from_json_lines(include_str!("../../../../evals/labelled.jsonl"))?
        .filter(|case| only.is_none_or(|part| is_in(case.metadata.as_ref(), part)))
        .check("findings", verdict);
    for (part, name) in [(Part::Tuning, "tuning"), (Part::HeldOut, "held-out")] {
        for (measure, is_recall) in [("precision", false), ("recall", true)] {
            dataset = dataset.check(format!("{name} {measure}"), move |attempt| {
                let Counts { right, raised, labelled } = count(attempt);
                match is_in(attempt.metadata, part) {
                    true => Grade::ratio(right, if is_recall { labelled } else { raised }),
                    false => Grade::skip(),
                }
            });
        }
    }
    Ok(dataset)
}

struct Counts {
    right: usize,
    raised: usize,
    labelled: usize,
}

fn count(attempt: &Attempt<'_, String, Labels, About>) -> Counts {
    let labels = attempt.expected.into_iter().flatten();
    let is_right = |found: &&Label| labels.clone().any(|label| label.is_found_by(found));
    let right = attempt.output.iter().filter(is_right).count();
    Counts { right, raised: attempt.output.len(), labelled: labels.count() }
}

fn verdict(attempt: &Attempt<'_, String, Labels, About>) -> Grade {
    let Counts { right, raised, labelled } = count(attempt);
    if right == raised && right == labelled {
        return Grade::pass();
    }
    let [expected, found] = [attempt.expected, Some(attempt.output)].map(|labels| {
        let labels =
            labels.into_iter().flatten().map(|label| format!("{} on line {}", label.rule, label.line));
        labels.collect::<Vec<_>>().join(", ")
    });
    Grade::fail(format!("expected [{expected}], found [{found}]"))
}
