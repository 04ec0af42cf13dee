//! Scores the rules on the model-labelled changes in `tests/labelled.jsonl`. `--nocapture` shows the figures.

use std::collections::BTreeSet;

use code_review::{Change, ReviewDeps};
use serde::Deserialize;

#[derive(Deserialize)]
struct Case {
    name: String,
    part: String,
    diff: String,
    expected: BTreeSet<Label>,
}

#[derive(Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Label {
    rule: String,
    line: u32,
}

fn cases() -> Vec<Case> {
    include_str!("../../labelled.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A finding is right only with the label's rule on the label's line.
fn assert_thresholds(part: &str) {
    let (mut right, mut raised, mut labelled) = (0, 0, 0);
    for case in cases().into_iter().filter(|case| case.part == part) {
        let deps = ReviewDeps::new(Change::from_file(None, case.diff.as_bytes()).unwrap());
        let findings = deps.rule_findings().iter();
        let found: BTreeSet<_> = findings
            .map(|finding| Label { rule: finding.rule.clone().unwrap(), line: finding.line })
            .collect();
        if found != case.expected {
            println!("{}: expected {:?}, found {found:?}", case.name, case.expected);
        }
        right += found.intersection(&case.expected).count();
        raised += found.len();
        labelled += case.expected.len();
    }
    println!("{part}: precision {right}/{raised}, recall {right}/{labelled}");
    assert!(labelled > 0 && right * 10 >= raised * 9 && right * 10 >= labelled * 8);
}

#[test]
fn precision_is_at_least_90_and_recall_80_percent_on_the_tuning_part() {
    assert_thresholds("tuning");
}

#[test]
fn precision_is_at_least_90_and_recall_80_percent_on_the_held_out_part() {
    assert_thresholds("held-out");
}

#[test]
fn half_of_the_set_is_safe_and_it_has_every_rule_in_every_language() {
    let cases = cases();
    assert!(cases.len() >= 100);
    assert_eq!(cases.iter().filter(|case| case.expected.is_empty()).count() * 2, cases.len());
    for endings in [&[".py"][..], &[".js", ".ts", ".tsx"], &[".go"], &[".java"], &[".rs"]] {
        let is_own =
            |case: &&Case| endings.iter().any(|end| case.diff.lines().nth(1).unwrap().ends_with(end));
        let labels = cases.iter().filter(is_own).flat_map(|case| &case.expected);
        assert_eq!(labels.map(|label| &label.rule).collect::<BTreeSet<_>>().len(), 10, "{endings:?}");
    }
}
