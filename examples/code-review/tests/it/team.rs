//! `.code-review.toml`, comments that silence a finding, and `trends`.

use code_review::{Change, Config, Report, Reviewer, Severity, Submission, Verdict};
use serde_json::json;

use crate::command::{run, stderr};
use crate::mock::{Mock, report};
use crate::{SAMPLE, code_review, new_file, offline};

const SETTINGS: &str = r#"
guidance = "Money is in cents."
ignore = ["vendor/", "*.gen.py", "/docs/*.py"]

[severity]
code-injection = "low"
CWE-78 = "off"

[[rules]]
id = "no-print"
pattern = '\bprint\('
replace = "log.info("
message = "Use the logger."
paths = ["src/"]
"#;

async fn review(settings: impl AsRef<[u8]>, diff: &str) -> Report {
    let submission = Submission::from(Change::from_file(None, diff.as_bytes()).unwrap());
    Reviewer::offline()
        .unwrap()
        .review(submission.with_config(Config::parse(settings).unwrap()))
        .await
        .unwrap()
}

#[tokio::test]
async fn settings_add_rules_and_change_severities_however_they_are_saved() {
    let diff =
        new_file("src/a.py", "print(a)\neval(text)\nos.system('ls ' + name)") + &new_file("b.py", "print(b)");
    let windows = format!("\u{feff}{}", SETTINGS.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for settings in [SETTINGS.into(), windows.into_bytes(), utf16] {
        let report = review(settings, &diff).await;
        let found: Vec<_> =
            report.findings.iter().map(|found| (found.rule.as_deref().unwrap(), found.severity)).collect();
        assert_eq!(found, [("no-print", Severity::Medium), ("code-injection", Severity::Low)]);
        assert!(report.to_terminal(false).contains("│ log.info(a)"));
    }
}

#[tokio::test]
async fn ignored_paths_are_named_and_do_not_bar_approval() {
    for (path, is_ignored) in [
        ("vendor/a/b.py", true),
        ("x/vendor/b.py", true),
        ("x/a.gen.py", true),
        ("docs/a.py", true),
        ("docs/x/a.py", false),
        ("x/docs/a.py", false),
        ("vendors.py", false),
    ] {
        let report = review(SETTINGS, &(new_file(path, "eval(text)") + &new_file("a.py", "a = 1"))).await;
        assert_eq!(
            (report.verdict == Verdict::Approve, report.notes.len() == 1),
            (is_ignored, is_ignored),
            "{path}"
        );
    }
}

#[test]
fn wrong_settings_are_refused_with_the_cause() {
    for (settings, cause) in [
        ("\nignored = []", "line 2: unknown field `ignored`"),
        ("severity = { sql = 'low' }", "sql-injection"),
        ("severity = { weak-hash = 'minor' }", "or `off`"),
        ("ignore = ['a[']", "`a[`"),
        ("version = 2", "version 2"),
        ("rules = [{ id = 'a', pattern = '(', message = 'm' }]", "unclosed group"),
        ("rules = [{ id = 'weak-hash', pattern = 'a', message = 'm' }]", "already a rule"),
    ] {
        let error = Config::parse(settings).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_model_gets_the_guidance_and_no_ignored_file() {
    let (mock, folder) = (Mock::start([]).await, tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join(".code-review.toml"), SETTINGS).unwrap();
    let diff = new_file("vendor/a.py", "theirs = 1") + &new_file("a.py", "a = 1");
    report(mock.command().current_dir(&folder).args(["review", "-"]), &diff);
    assert!(
        mock.requests()[0].contains("Money is in cents.") && !mock.requests().concat().contains("theirs")
    );
}

#[tokio::test]
async fn a_comment_silences_one_finding_and_the_report_says_so() {
    let code = "eval(a)  # code-review: ignore code-injection\n\
                eval(b)\n\
                # code-review: ignore CWE-95 because it is checked\n\
                eval(c)\n\
                eval(d)  # code-review: ignore sql-injection\n\
                eval(e + ' # code-review: ignore ')\n\
                eval(f)  # code-review: ignore";
    let report = offline(new_file("a.py", code)).await;
    assert_eq!(report.findings.iter().map(|finding| finding.line).collect::<Vec<_>>(), [2, 5, 6]);
    assert_eq!(report.notes, ["Silenced by a comment: `a.py:1` (high), `a.py:4` (high), `a.py:7` (high)."]);
}

#[test]
fn trends_count_each_change_once_by_category_and_week() {
    let folder = tempfile::tempdir().unwrap();
    let command = |words: &str, input: &str| {
        let output =
            run(code_review().env("CODE_REVIEW_DATA_DIR", folder.path()).args(words.split(' ')), input);
        assert!(output.status.success(), "{}", stderr(&output));
        String::from_utf8(output.stdout).unwrap()
    };
    assert!(command("trends", "").starts_with("No review was recorded"));
    let time = jiff::Timestamp::now() - jiff::SignedDuration::from_hours(14 * 24);
    let earlier = json!({ "version": 1, "time": time, "change": "a", "verdict": "comment", "findings": { "performance": { "low": 2 } } });
    let file = folder.path().join("reviews.jsonl");
    std::fs::write(&file, format!("{earlier}\n{{\"version\": 1, \"cut sh")).unwrap();
    command("review -", SAMPLE);
    command("review -", SAMPLE);
    command("review - --no-record", &new_file("a.py", "eval(text)"));

    let chart = command("trends --weeks 4", "");
    let rows: Vec<_> =
        chart.lines().map(|row| row.split_whitespace().skip(1).collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(rows[1..5], ["0 0 0 0 0", "1 0 0 █████ 2 0", "0 0 0 0 0", "1 ██████████ 4 0 0 0"], "{chart}");
    assert!(
        chart.contains("Not counted: 1 record") && !std::fs::read_to_string(file).unwrap().contains("shop")
    );
}
