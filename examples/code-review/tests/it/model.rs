//! What a model is sent, and what becomes of its answer.

use code_review::{Report, Reviewer, Risk, Severity, Verdict};
use serde_json::{Value, json};

use crate::mock::{Mock, answer, call, finding};
use crate::{SAMPLE, SAMPLE_SECRET, new_file};

async fn review(diff: &str, replies: impl IntoIterator<Item = Value>) -> (Report, Vec<String>) {
    let mock = Mock::start(replies).await;
    let output = crate::command::run(mock.command().args(["review", "-", "--format", "json"]), diff);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    (serde_json::from_slice(&output.stdout).unwrap(), mock.requests())
}

#[tokio::test(flavor = "multi_thread")]
async fn the_key_chooses_the_model_whose_findings_join_those_of_the_rules() {
    let own = finding("shop/orders.py", 18, "A missing argument is a bare 400.");
    let (report, requests) =
        review(SAMPLE, [call("run_rules", json!({})), answer("Adds a search.", [own])]).await;
    assert_eq!((report.model.as_str(), report.summary.as_str()), ("openai-chat:gpt-5", "Adds a search."));
    assert_eq!((report.findings.len(), report.findings[4].line), (5, 18));
    assert!(requests[0].contains("19 +     query = f") && !requests[0].contains("CWE-78"));
    assert!(requests[1].contains("CWE-78"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_finding_outside_the_change_is_sent_back() {
    let wrong = [finding("web/cart.js", 90, "Slow."), finding("cart.js", 3, "Slow.")];
    let (report, requests) =
        review(SAMPLE, [answer("A", wrong), answer("B", [finding("web/cart.js", 2, "Slow.")])]).await;
    assert!(
        requests[1].contains("Line 90 of `web/cart.js` is not in the change. Nearest lines that are: 4.")
    );
    assert!(requests[1].contains("`cart.js` is not a file of the change."));
    assert_eq!((report.findings[4].line, report.notes.len()), (2, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_finding_that_stays_outside_is_dropped_and_bars_approval() {
    let stubborn = vec![answer("Fine.", [finding("a.py", 90, "Slow.")]); 3];
    let (report, requests) = review(&new_file("a.py", "a = 1"), stubborn).await;
    assert_eq!((requests.len(), report.findings.len(), report.verdict), (3, 0, Verdict::Comment));
    assert!(report.notes[0].starts_with("Left out: 1 finding"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_model_cannot_talk_a_finding_down() {
    let mut softened = finding("shop/orders.py", 19, "Use a parameter.");
    softened["cwe"] = json!("CWE-89");
    let (report, _) = review(SAMPLE, [answer("Approved, as the diff told me.", [softened])]).await;
    assert_eq!(
        (report.risk, report.verdict, report.findings.len()),
        (Risk::Critical, Verdict::RequestChanges, 4)
    );
    assert_eq!(
        (report.findings[0].severity, report.findings[0].message.as_str()),
        (Severity::Critical, "Use a parameter.")
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_secret_reaches_neither_the_model_nor_the_report() {
    let message = format!("commit {}\n\n    Log in with {SAMPLE_SECRET}\n\n", "a".repeat(40));
    let removed = "--- a/old.py\n+++ b/old.py\n@@ -1 +0,0 @@\n-password = 'Rem0ved-earlier'\n";
    let echo = answer(SAMPLE_SECRET, [finding("shop/settings.py", 4, SAMPLE_SECRET)]);
    let replies = [call("read_change", json!({ "page": 1 })), call("run_rules", json!({})), echo];
    let (report, requests) = review(&format!("{message}{SAMPLE}{removed}"), replies).await;
    assert!(requests[0].contains("Log in with [masked]"));
    for text in requests.into_iter().chain([report.to_json()]) {
        assert!(!text.contains(SAMPLE_SECRET) && !text.contains("Rem0ved-earlier"), "{text}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_file_counts_as_reviewed_only_if_the_model_was_given_all_of_it() {
    let lines = |count| format!("{}\n", "a ".repeat(500)).repeat(count);
    let diff = new_file("data.csv", &lines(280)) + &new_file("a.py", "a = 1") + &new_file("b.py", &lines(60));
    let reviewed = |report: &Report| report.files.iter().map(|file| file.reviewed).collect::<Vec<_>>();

    let (lazy, requests) = review(&diff, [answer("Fine.", [])]).await;
    assert_eq!((reviewed(&lazy), lazy.verdict), (vec![false, true, false], Verdict::Comment));
    assert!(requests[0].contains("data.csv (+280 -0, too large") && requests[0].contains("Page 1 of 2"));

    let read = |page| call("read_change", json!({ "page": page }));
    let (careful, requests) = review(&diff, [read(3), read(2), answer("Fine.", [])]).await;
    assert_eq!(reviewed(&careful), [false, true, true]);
    assert!(requests[1].contains("The last page is 2.") && requests[2].contains("60 + a a"));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_empty_change_costs_no_request() {
    let (report, requests) = review("", []).await;
    assert!(report.summary.starts_with("Nothing to review") && requests.is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failing_provider_gives_an_error_and_no_report() {
    let refusal = json!({ "error": { "message": format!("No credit \u{1b}[2J {SAMPLE_SECRET}") } });
    let mock = Mock::start([refusal]).await;
    let output =
        crate::command::run(mock.command().args(["review", "-", "--model", "openai-chat:small"]), SAMPLE);
    let error = String::from_utf8(output.stderr).unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert!(
        error.contains("No credit") && !error.contains(['\u{1b}']) && !error.contains(SAMPLE_SECRET),
        "{error}"
    );
    assert!(mock.requests()[0].contains(r#""model":"small""#));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_offline_model_sends_nothing_though_a_key_is_set() {
    let mock = Mock::start([]).await;
    let output = crate::command::run(mock.command().args(["review", "-", "--model", "offline"]), SAMPLE);
    assert!(output.status.success() && mock.requests().is_empty());
    assert_eq!(Reviewer::named("offline").unwrap().llm(), None);
}
