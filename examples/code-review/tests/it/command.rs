//! `code-review review`.

use std::io::{Seek, Write};
use std::process::{Command, Output};

use serde_json::{Value, json};

use crate::{SAMPLE, SAMPLE_SECRET, code_review, new_file};

pub(crate) fn run(command: &mut Command, input: &str) -> Output {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input.as_bytes()).and_then(|()| file.rewind()).unwrap();
    command.stdin(file).output().unwrap()
}

pub(crate) fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[test]
fn with_no_key_the_sample_is_reviewed_and_the_report_says_that_no_llm_took_part() {
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/shop.diff");
    let output = run(code_review().args(["review", sample]).env("OPENAI_API_KEY", ""), "");
    let report = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    assert!(
        report.contains("No LLM took part")
            && report.contains("`shop/orders.py:19`: critical (security, CWE-89, sql-injection)")
    );
    assert!(report.contains("MAIL_PASSWORD = \"[masked]\"") && !report.contains(SAMPLE_SECRET));
}

#[test]
fn the_json_has_its_documented_fields() {
    let output = run(code_review().args(["review", "-", "--format", "json"]), SAMPLE);
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let keys = |value: &Value| value.as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ");
    assert_eq!(keys(&report), "summary risk verdict model files findings notes");
    assert_eq!(keys(&report["findings"][0]), "path line severity category cwe rule message fix");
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
    let cases: [(&[&str], _); 6] = [
        (&["review", "-", "--post"], "needs the URL of a pull request"),
        (&["review", "-", "--config", "missing.toml"], "cannot use missing.toml"),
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

#[test]
fn fail_on_sets_the_exit_code() {
    let code = |severity, code| {
        run(code_review().args(["review", "-", "--fail-on", severity]), &new_file("a.py", code))
            .status
            .code()
            .unwrap()
    };
    assert_eq!(
        ["low", "HIGH", "critical", "worst"].map(|severity| code(severity, "eval(text)")),
        [1, 1, 0, 2]
    );
    assert_eq!(code("low", "a = 1"), 0);
}

#[test]
fn the_terminal_report_shows_the_code_and_has_colour_only_when_asked_or_watched() {
    let show = |options: &[&str]| {
        String::from_utf8(run(code_review().args(["review", "-"]).args(options), SAMPLE).stdout).unwrap()
    };
    let plain = show(&["--format", "terminal"]);
    assert!(plain.starts_with("critical shop/orders.py:19 (security, CWE-89, sql-injection)\n"), "{plain}");
    assert!(plain.contains("    18 │     customer = request.args[\"customer\"]\n  > 19 │     query = f"));
    assert!(
        plain.ends_with("Changes requested · risk: critical · 4 findings in 3 files (+20 -1) · offline\n")
    );
    assert!(!plain.contains('\x1b') && !plain.contains(SAMPLE_SECRET));
    assert!(show(&["--color", "always"]).starts_with("\x1b[1;31mcritical\x1b[0m"));
}

#[test]
fn sarif_names_each_rule_and_place_and_keeps_its_fingerprint_when_a_line_moves() {
    let sarif = |code| -> Value {
        let output =
            run(code_review().args(["review", "-", "--format", "sarif"]), &new_file("naïve #1.py", code));
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["runs"][0].take()
    };
    let (run, moved) = (sarif("eval(text)"), sarif("a = 1\neval(text)"));
    let result = &run["results"][0];
    assert_eq!(
        [&result["ruleId"], &run["tool"]["driver"]["rules"][0]["id"], &result["level"]],
        ["code-injection", "code-injection", "error"]
    );
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({ "artifactLocation": { "uri": "na%C3%AFve%20%231.py" }, "region": { "startLine": 1 } })
    );
    assert!(result["partialFingerprints"].is_object());
    assert_eq!(result["partialFingerprints"], moved["results"][0]["partialFingerprints"]);
}
