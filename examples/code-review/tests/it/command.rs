//! `code-review review`.

use std::io::{Seek, Write};
use std::process::{Command, Output};

use serde_json::{Value, json};

use crate::{SAMPLE, SAMPLE_SECRET, code_review};

pub(crate) fn run(command: &mut Command, input: &str) -> Output {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input.as_bytes()).and_then(|()| file.rewind()).unwrap();
    command.stdin(file).output().unwrap()
}

#[test]
fn with_no_key_the_sample_is_reviewed_and_the_report_says_that_no_llm_took_part() {
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/shop.diff");
    let output = run(code_review().args(["review", sample]).env("OPENAI_API_KEY", ""), "");
    let report = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    assert!(
        report.contains("No LLM took part")
            && report.contains("`shop/orders.py:19`: critical (security, CWE-89)")
    );
    assert!(report.contains("MAIL_PASSWORD = \"[masked]\"") && !report.contains(SAMPLE_SECRET));
}

#[test]
fn the_json_has_its_documented_fields() {
    let output = run(code_review().args(["review", "-", "--format", "json"]), SAMPLE);
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let keys = |value: &Value| value.as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ");
    assert_eq!(keys(&report), "summary risk verdict model files findings notes");
    assert_eq!(keys(&report["findings"][0]), "path line severity category cwe message fix");
    assert_eq!(
        [&report["risk"], &report["verdict"], &report["model"]],
        ["critical", "request_changes", "offline"]
    );
    assert_eq!(
        report["files"][2],
        json!({ "path": "web/cart.js", "added": 1, "removed": 1, "reviewed": true })
    );
}

#[test]
fn trouble_is_named_and_exits_with_2() {
    let cut = &SAMPLE[..SAMPLE.find("+def search").unwrap()];
    let cases: [(&[&str], _); 4] = [
        (&["review", "missing.diff"], "cannot open missing.diff"),
        (&["review", "-"], "the diff is broken at line"),
        (&["review", "-", "--model", "nowhere:big"], "nowhere"),
        (&["serve", "--listen", "127.0.0.1"], "cannot listen on"),
    ];
    for (arguments, cause) in cases {
        let output = run(code_review().args(arguments), cut);
        let error = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(2) && output.stdout.is_empty() && error.contains(cause),
            "{error}"
        );
    }
}
