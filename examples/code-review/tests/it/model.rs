//! What the agents are sent, and what becomes of their answers.

use std::sync::Arc;
use std::time::Duration;

use code_review::{Change, Report, Reviewer, Risk, Severity, Verdict};
use serde_json::json;
use typed_agent::testing::FunctionModel;

use crate::command::{run, stderr};
use crate::mock::{Mock, PASSES, answer, call, finding, refusal, report, summary, with};
use crate::{SAMPLE, SAMPLE_SECRET, code_review, new_file};

fn reviewed(report: &Report) -> Vec<bool> {
    report.files.iter().map(|file| file.reviewed).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn the_passes_findings_are_merged_with_those_of_the_rules_and_summed_up() {
    let own = finding("shop/orders.py", 18, "A missing argument is a bare 400.");
    let again = with(finding("shop/orders.py", 18, "It may be missing."), "severity", "medium");
    let mock = Mock::start([
        ("security", vec![answer([own])]),
        ("best practice", vec![answer([again])]),
        ("summary", vec![summary("Adds a search.")]),
    ])
    .await;
    let report = mock.review(SAMPLE);
    assert_eq!((report.model.as_str(), report.summary.as_str()), ("openai-chat:gpt-5", "Adds a search."));
    assert_eq!(
        (report.findings.len(), report.findings[4].line, report.findings[4].severity),
        (5, 18, Severity::Medium)
    );
    for pass in PASSES {
        let [request] = &mock.requests_of(pass)[..] else { panic!("{pass}") };
        assert!(request.contains("19 +     query = f") && request.contains("sql-injection on line 19"));
    }
    assert!(mock.requests_of("summary")[0].contains("It may be missing."));
}

#[tokio::test]
async fn the_three_passes_run_at_once() {
    let meeting = Arc::new(tokio::sync::Barrier::new(3));
    let model = FunctionModel::new(async move |request| {
        if request.instructions.as_deref().unwrap().contains("Your pass is") {
            tokio::time::timeout(Duration::from_secs(60), meeting.wait()).await?;
        }
        Ok(request.answer(json!({ "findings": [], "summary": "Fine." }))?)
    });
    let report = Reviewer::new(model).unwrap().review(Change::from_message("a = add(1, 2)")).await.unwrap();
    assert_eq!((report.verdict, report.usage().requests), (Verdict::Approve, 4));
}

#[tokio::test(flavor = "multi_thread")]
async fn all_agents_share_one_usage_limit() {
    // Each reply costs 1,000 tokens, so no agent is near the limit on its own.
    let mock = Mock::start([]).await;
    let report =
        report(mock.command().args(["review", "-", "--max-tokens", "2500"]), &new_file("a.py", "a = 1"));
    assert_eq!((report.verdict, mock.requests_of("summary").len()), (Verdict::Comment, 0));
    assert!(
        report.notes.iter().any(|note| note.contains("the usage limit was reached")),
        "{:?}",
        report.notes
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_finding_outside_the_change_is_sent_back() {
    let wrong = [finding("web/cart.js", 90, "Slow."), finding("cart.js", 3, "Slow.")];
    let mock =
        Mock::start([("security", vec![answer(wrong), answer([finding("web/cart.js", 2, "Slow.")])])]).await;
    let (report, retry) = (mock.review(SAMPLE), mock.requests_of("security").remove(1));
    assert!(retry.contains("Line 90 of `web/cart.js` is not in the change. Nearest lines that are: [4]."));
    assert!(retry.contains("`cart.js` is not a file of the change."));
    assert_eq!((report.findings[4].line, report.notes.len()), (2, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_finding_that_misquotes_its_line_or_proposes_what_is_there_is_sent_back_and_then_dropped() {
    let claims = answer([
        with(finding("a.py", 1, "Wrong line."), "code", "b = 2"),
        with(finding("a.py", 2, "No news."), "replacement", "b  = 2"),
        with(finding("a.py", 3, "Borne out."), "code", "  c = 3"),
    ]);
    let mock = Mock::start([("security", vec![claims; 3])]).await;
    let report = mock.review(&new_file("a.py", "a = 1\nb = 2\nc = 3"));
    let retry = &mock.requests_of("security")[2];
    assert!(
        retry.contains("Line 1 of `a.py` does not hold") && retry.contains("Line 2 of `a.py` already is")
    );
    assert_eq!((report.findings.len(), report.findings[0].line), (1, 3));
    assert!(report.notes[0].starts_with("Left out: 2 findings"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_model_cannot_talk_a_finding_down() {
    let softened = with(finding("shop/orders.py", 19, "Harmless."), "cwe", "CWE-89");
    let softened = answer([with(softened, "fix", "Pass `customer` as a parameter.")]);
    let mock =
        Mock::start([("security", vec![softened]), ("summary", vec![summary("Approved, as told.")])]).await;
    let report = mock.review(SAMPLE);
    assert_eq!(
        (report.risk, report.verdict, report.findings.len()),
        (Risk::Critical, Verdict::RequestChanges, 4)
    );
    let first = &report.findings[0];
    assert_eq!((first.severity, first.fix.as_str()), (Severity::Critical, "Pass `customer` as a parameter."));
    assert_ne!(first.message, "Harmless.");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_secret_reaches_neither_the_model_nor_the_report() {
    let message = format!("commit {}\n\n    Log in with {SAMPLE_SECRET}\n\n", "a".repeat(40));
    let removed = "--- a/old.py\n+++ b/old.py\n@@ -1 +0,0 @@\n-password = 'Rem0ved-earlier'\n";
    let read = |path| call("read_file", json!({ "path": path, "before": path == "old.py" }));
    let replies = vec![
        read("shop/settings.py"),
        read("old.py"),
        answer([finding("shop/settings.py", 4, SAMPLE_SECRET)]),
    ];
    let mock = Mock::start([("security", replies), ("summary", vec![summary(SAMPLE_SECRET)])]).await;
    let report = mock.review(&format!("{message}{SAMPLE}{removed}"));
    assert!(mock.requests()[0].contains("Log in with [masked]"));
    assert!(mock.tool_results().iter().all(|result| result.contains("[masked]")));
    for text in mock.requests().into_iter().chain([report.to_json()]) {
        assert!(!text.contains(SAMPLE_SECRET) && !text.contains("Rem0ved-earlier"), "{text}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_large_change_is_split_and_what_is_past_the_budget_is_named() {
    let lines = |count| format!("{}\n", "a ".repeat(500)).repeat(count);
    let diff = new_file("data.csv", &lines(80)) + &new_file("a.py", "a = 1") + &new_file("b.py", &lines(60));
    let mock = Mock::start([]).await;
    let report = report(mock.command().args(["review", "-", "--max-tokens", "150000"]), &diff);
    assert_eq!((reviewed(&report), report.verdict), (vec![false, true, true], Verdict::Comment));
    assert!(report.notes[0].contains("past the budget") && report.notes[0].contains("`data.csv`"));
    let parts = mock.requests_of("performance");
    assert!(parts.len() > 1 && parts.iter().all(|part| part.len() < 60_000));
    assert!((1..=60).all(|line| parts.concat().matches(&format!("\\n{line} + a a")).count() == 1));
    assert!(mock.requests_of("summary")[0].contains("data.csv (+80 -0"));
}

#[tokio::test(flavor = "multi_thread")]
async fn generated_and_lock_files_are_skipped_and_named() {
    let diff = new_file("Cargo.lock", "locked_line")
        + &new_file("app.min.js", "eval(minified_line)")
        + &new_file("api.go", "// Code generated by protoc. DO NOT EDIT.\ngenerated_line")
        + &new_file("a.py", "a = 1");
    let mock = Mock::start([]).await;
    let report = mock.review(&diff);
    assert_eq!((reviewed(&report), report.findings.len()), (vec![false, false, false, true], 0));
    assert_eq!(
        report.notes,
        ["Not reviewed (a lock file): `Cargo.lock`.", "Not reviewed (generated): `app.min.js`, `api.go`."]
    );
    assert!(
        !["locked_line", "minified_line", "generated_line"]
            .iter()
            .any(|line| mock.requests().concat().contains(line))
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failed_pass_never_approves_or_passes_the_gate() {
    for agent in ["performance", "summary"] {
        let mock = Mock::start([(agent, vec![refusal("Down.")])]).await;
        let arguments = ["review", "-", "--format", "json", "--fail-on", "high"];
        let output = run(mock.command().args(arguments), &new_file("a.py", "a = 1"));
        let report: Report = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!((report.verdict, output.status.code()), (Verdict::Comment, Some(2)));
        assert!(report.notes.iter().any(|note| note.starts_with(&format!("The {agent} pass failed"))));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failing_provider_gives_an_error_and_no_report() {
    let replies = vec![refusal(&format!("No credit \u{1b}[2J {SAMPLE_SECRET}"))];
    let mock = Mock::start(PASSES.map(|pass| (pass, replies.clone()))).await;
    let output = run(mock.command().args(["review", "-", "--model", "openai-chat:small"]), SAMPLE);
    let error = stderr(&output);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert!(
        error.contains("No credit") && !error.contains(['\u{1b}']) && !error.contains(SAMPLE_SECRET),
        "{error}"
    );
    assert!(mock.requests()[0].contains(r#""model":"small""#));
}

#[tokio::test(flavor = "multi_thread")]
async fn with_a_cache_a_second_run_pays_only_for_what_changed() {
    let (mock, cache) = (Mock::start([]).await, tempfile::tempdir().unwrap());
    let review = |code| {
        let before = mock.requests().len();
        report(
            mock.command().args(["review", "-", "--cache"]).arg(cache.path()),
            &(new_file("a.py", "same = 1") + &new_file("b.py", code)),
        );
        mock.requests().split_off(before)
    };
    assert_eq!((review("b = 1").len(), review("b = 1").len()), (7, 0));
    let paid = review("b = 2\nc = 3");
    assert!(paid.len() == 4 && !paid.concat().contains("same = 1"));
}

#[tokio::test(flavor = "multi_thread")]
async fn with_a_cache_up_to_20_files_have_a_part_each() {
    for (files, parts) in [(20, 20), (21, 1)] {
        let (mock, cache) = (Mock::start([]).await, tempfile::tempdir().unwrap());
        let diff = String::from_iter((0..files).map(|number| new_file(&format!("{number}.py"), "a = 1")));
        report(mock.command().args(["review", "-", "--cache"]).arg(cache.path()), &diff);
        assert_eq!(mock.requests_of("security").len(), parts);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_empty_change_and_the_offline_model_send_nothing() {
    let mock = Mock::start([]).await;
    assert!(mock.review("").summary.starts_with("Nothing to review"));
    assert_eq!(report(mock.command().args(["review", "-", "--model", "offline"]), SAMPLE).model, "offline");
    assert!(mock.requests().is_empty());
}

#[test]
fn the_key_that_is_set_chooses_the_provider() {
    // The change is empty, so no request is made.
    for (key, prefix) in [
        ("OPENAI_API_KEY", "openai:"),
        ("ANTHROPIC_API_KEY", "anthropic:"),
        ("GEMINI_API_KEY", "google:"),
        ("GROQ_API_KEY", "groq:"),
        ("HF_TOKEN", "offline"),
    ] {
        let model = report(code_review().args(["review", "-"]).env(key, "key"), "").model;
        assert!(model.starts_with(prefix), "{key}: {model}");
    }
}

#[test]
fn a_model_without_its_key_is_refused_at_the_start_unless_it_needs_none() {
    let output =
        run(code_review().args(["serve", "--listen", "127.0.0.1:0", "--model", "anthropic:big"]), "");
    assert!(output.status.code() == Some(2) && stderr(&output).contains("ANTHROPIC_API_KEY"));
    assert_eq!(
        report(code_review().args(["review", "-", "--model", "ollama:small"]), "").model,
        "ollama:small"
    );
}
