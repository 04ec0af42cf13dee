//! `code-review eval`, on the model-labelled changes in `evals/labelled.jsonl`.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value;
use typed_agent::evals::{Case, Dataset, Report, Threshold};

use crate::code_review;
use crate::command::{run, stderr};
use crate::mock::{Mock, answer, finding, refusal, with};

fn eval(command: &mut Command) -> Report {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.json");
    let output = run(command.arg("--save").arg(&path), "");
    assert!(output.status.success(), "{}", stderr(&output));
    Report::read(path).unwrap()
}

#[test]
fn precision_is_at_least_90_and_recall_80_percent_on_each_part() {
    let report = eval(code_review().arg("eval"));
    for part in ["tuning", "held-out"] {
        report.assert(
            Threshold::new().score(format!("{part} precision"), 0.9).score(format!("{part} recall"), 0.8),
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn with_no_model_named_a_key_is_not_used_and_the_figures_are_those_of_the_manual() {
    let mock = Mock::start([]).await;
    let table = String::from_utf8(run(mock.command().arg("eval"), "").stdout).unwrap();
    let figures = "held-out precision: 0.96 (23/24)\nheld-out recall: 0.96 (23/24)\n\
                   tuning precision: 1.00 (48/48)\ntuning recall: 1.00 (48/48)\n";
    assert!(table.ends_with(figures) && mock.requests().is_empty(), "{table}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_model_is_scored_alone_unless_the_rules_are_asked_for() {
    let claim = |line, category| with(finding("app/settings.py", line, "A password."), "category", category);
    // The first change has its one label on line 21.
    let replies = || {
        [("security", vec![answer([claim(21, "security"), claim(20, "security"), claim(20, "correctness")])])]
    };
    let arguments = ["eval", "--model", "openai-chat:mock", "--part", "tuning", "--concurrency", "1"];
    let scores = |report: &Report| ["tuning precision", "tuning recall"].map(|name| report.scores()[name]);
    let is_hinted = |mock: &Mock| {
        mock.requests_of("security").iter().any(|request| request.contains("rules report hardcoded-secret"))
    };

    let mock = Mock::start(replies()).await;
    let alone = eval(mock.command().args(arguments));
    assert_eq!(
        (scores(&alone), alone.usage().requests, is_hinted(&mock)),
        ([0.5, 1.0 / 48.0], 4 * 96, false)
    );

    let mock = Mock::start(replies()).await;
    let together = eval(mock.command().args(arguments).arg("--with-rules"));
    assert_eq!((scores(&together), is_hinted(&mock)), ([48.0 / 49.0, 1.0], true));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failed_pass_is_an_error_and_not_a_clean_change() {
    let mock = Mock::start([("security", vec![refusal("no credit")])]).await;
    let output = run(mock.command().args(["eval", "--model", "openai-chat:mock", "--part", "held-out"]), "");
    assert!(output.status.code() == Some(2) && stderr(&output).contains("1 of the reviews failed"));
    assert!(String::from_utf8(output.stdout).unwrap().contains("The security pass failed"));
}

#[test]
fn a_rule_that_is_turned_off_is_a_regression_and_does_not_replace_the_baseline() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("off.toml"), "severity = { weak-hash = 'off' }").unwrap();
    let eval = |arguments: &[&str]| run(code_review().current_dir(&folder).arg("eval").args(arguments), "");
    assert!(
        eval(&["--save", "old.json"]).status.success() && eval(&["--baseline", "old.json"]).status.success()
    );
    let baseline = || Report::read(folder.path().join("old.json")).unwrap();
    let before = baseline();
    let part = eval(&["--baseline", "old.json", "--save", "old.json", "--part", "held-out"]);
    assert!(part.status.success() && baseline() == before && stderr(&part).contains("The baseline is kept"));
    let output = eval(&["--baseline", "old.json", "--save", "./old.json", "--config", "off.toml"]);
    assert!(baseline() == before && stderr(&output).contains("The baseline is kept"));
    assert!(
        output.status.code() == Some(1) && stderr(&output).contains("regressed: pass rate of `weak-hash-")
    );
}

#[test]
fn half_of_the_set_is_safe_and_it_has_every_rule_in_every_language() {
    let set = Dataset::<String, Vec<Value>>::from_json_lines(include_str!("../../../evals/labelled.jsonl"))
        .unwrap();
    let labels = |case: &Case<_, _>| -> Vec<Value> { case.expected.clone().unwrap() };
    assert!(set.iter().len() >= 100);
    assert_eq!(set.iter().filter(|case| labels(case).is_empty()).count() * 2, set.iter().len());
    for endings in [&[".py"][..], &[".js", ".ts", ".tsx"], &[".go"], &[".java"], &[".rs"]] {
        let own = set
            .iter()
            .filter(|case| endings.iter().any(|end| case.inputs.lines().nth(1).unwrap().ends_with(end)));
        let rules: BTreeSet<_> = own.flat_map(labels).map(|label| label["rule"].to_string()).collect();
        assert_eq!(rules.len(), 10, "{endings:?}");
    }
}
