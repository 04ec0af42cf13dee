//! Evals, used as a user would.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod baseline;
mod evaluators;
mod files;
mod formats;
mod judge;
mod limits;
mod progress;
mod replay;
mod running;
mod thresholds;

use typed_agent_evals::{Case, Dataset, Report, Threshold};

fn sample(name: &str) -> String {
    format!("{}/tests/evals/samples/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// Cases that are named by their inputs, and expect them in capitals.
fn shouting(words: &[&str]) -> Dataset {
    let case = |word: &&str| Case::new(*word).name(*word).expected(word.to_uppercase());
    Dataset::new("shouting").cases(words.iter().map(case))
}

/// A run that gets these words wrong.
async fn shout_but(dataset: &Dataset, wrong: &[&str]) -> Report {
    dataset
        .run(async move |word| Ok(if wrong.contains(&word.as_str()) { word } else { word.to_uppercase() }))
        .await
}

fn miss(report: &Report, threshold: Threshold) -> String {
    report.check(threshold).unwrap_err().to_string()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}
