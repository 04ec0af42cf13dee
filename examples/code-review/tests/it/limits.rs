//! The default limits of a review and of its tools, each at its value and beyond.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use axum::{Json, Router};
use code_review::{Change, Config, InputError, Report, Reviewer, Submission, Verdict};
use serde_json::{Value, json};
use typed_agent::messages::{Message, ModelResponse};
use typed_agent::model::ModelRequest;
use typed_agent::testing::FunctionModel;

use crate::mock::{finding, listen};
use crate::new_file;

/// Until it is dropped, a paused clock moves only by hand, and not while a socket is waited for.
pub(crate) fn hold_clock() -> mpsc::Sender<()> {
    let (hold, held) = mpsc::channel();
    tokio::task::spawn_blocking(move || held.recv());
    hold
}

/// A file that a model is shown as exactly so many bytes.
pub(crate) fn shown_as(path: &str, bytes: usize) -> String {
    let (mut left, mut lines) = (bytes - format!("=== {path}\n").len(), Vec::new());
    while left > 0 {
        left -= format!("{} + \n", lines.len() + 1).len();
        lines.push("x".repeat(left.min(3_900)));
        left -= left.min(3_900);
    }
    new_file(path, &lines.join("\n"))
}

fn change(diff: &str) -> Change {
    Change::from_file(Some("a.diff"), diff.as_bytes()).unwrap()
}

fn is_for(request: &ModelRequest, words: &str) -> bool {
    request.instructions.as_deref().unwrap().contains(words)
}

fn nothing_found() -> Value {
    json!({ "findings": [], "summary": "Fine." })
}

/// The report, and the prompt of each security pass.
async fn review(diff: &str) -> (Report, Vec<String>) {
    let prompts = Arc::new(Mutex::new(Vec::new()));
    let seen = prompts.clone();
    let model = FunctionModel::new(async move |request| {
        if is_for(&request, "Your pass is security") {
            let prompt = &json!(request.messages)[0]["parts"][0]["content"];
            seen.lock().unwrap().push(prompt.as_str().unwrap().to_owned());
        }
        Ok(request.answer(nothing_found())?)
    });
    let report = Reviewer::new(model).unwrap().review(change(diff)).await.unwrap();
    (report, prompts.lock().unwrap().clone())
}

/// What the security pass is told for one call.
pub(crate) async fn told(
    submission: Submission,
    osv: Option<&str>,
    tool: &'static str,
    args: Value,
) -> String {
    let (tell, told) = mpsc::channel();
    let model = FunctionModel::new(async move |request| {
        match request.messages.iter().flat_map(Message::tool_returns).next() {
            Some(result) => tell.send(result.text().into_owned())?,
            None if is_for(&request, "Your pass is security") => {
                return Ok(ModelResponse::from_tool_call(tool, args));
            }
            None => {}
        }
        Ok(request.answer(nothing_found())?)
    });
    let reviewer = osv.into_iter().try_fold(Reviewer::new(model).unwrap(), Reviewer::osv).unwrap();
    reviewer.review(submission).await.unwrap();
    told.try_recv().unwrap()
}

#[test]
fn the_input_may_have_32_mib() {
    let read = |bytes| Change::from_file(Some("a.py"), vec![b'a'; bytes].as_slice());
    assert!(read(32 << 20).unwrap().paths().eq(["a.py"]));
    assert!(matches!(read((32 << 20) + 1), Err(InputError::TooLarge)));
}

#[test]
fn the_settings_may_have_256_kib_100_rules_ids_of_64_letters_and_patterns_of_2_mib() {
    let rule =
        |id: &str, pattern: &str| format!("[[rules]]\nid = '{id}'\npattern = '{pattern}'\nmessage = 'm'\n");
    let rules = |count: usize| String::from_iter((0..count).map(|number| rule(&format!("r{number}"), "a")));
    for ([within, beyond], cause) in [
        ([256 << 10, (256 << 10) + 1].map(|bytes| "#".repeat(bytes)), "larger than 256 KiB"),
        ([100, 101].map(rules), "the limit is 100"),
        ([64, 65].map(|letters| rule(&"a".repeat(letters), "a")), "up to 64 letters"),
        // Each letter takes 32 bytes, so 65,536 would fill it.
        (["a{65500}", "a{65600}"].map(|pattern| rule("a", pattern)), "more than 2 MiB"),
    ] {
        let file = tempfile::NamedTempFile::new().unwrap();
        let read = |text| std::fs::write(&file, text).map(|()| Config::read(&file)).unwrap();
        read(within).unwrap();
        let error = read(beyond).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[tokio::test]
async fn a_review_may_use_a_million_tokens() {
    // The passes leave one token for the summary, or none.
    for (more, verdict) in [(0, Verdict::Approve), (1, Verdict::Comment)] {
        let model = FunctionModel::new(async move |request| {
            let used = 333_333 + if is_for(&request, "Your pass is security") { more } else { 0 };
            Ok(request.answer(nothing_found())?.with_usage(used, 0))
        });
        let report = Reviewer::new(model).unwrap().review(change(&new_file("a.py", "a = 1"))).await.unwrap();
        assert_eq!((report.verdict, report.has_failed_pass()), (verdict, verdict != Verdict::Approve));
    }
}

#[tokio::test]
async fn the_change_may_take_a_sixth_of_the_tokens() {
    // 166,666 tokens are 666,664 bytes.
    let most = String::from_iter((0..16).map(|number| shown_as(&format!("{number}.txt"), 40_000)));
    assert_eq!(review(&(most.clone() + &shown_as("z.txt", 26_664))).await.0.verdict, Verdict::Approve);
    let (report, prompts) = review(&(most + &shown_as("z.txt", 26_665))).await;
    assert!(report.notes[0].contains("past the budget") && report.notes[0].ends_with(": `z.txt`."));
    assert!(report.verdict == Verdict::Comment && !prompts.concat().contains("z.txt"));
}

#[tokio::test]
async fn a_part_holds_12_000_tokens() {
    for (bytes, parts) in [(24_000, 1), (24_001, 2)] {
        assert_eq!(review(&(shown_as("a.txt", 24_000) + &shown_as("b.txt", bytes))).await.1.len(), parts);
    }
}

#[tokio::test(start_paused = true)]
async fn of_nine_runs_six_go_at_once() {
    static RUNNING: AtomicUsize = AtomicUsize::new(0);
    static MOST: AtomicUsize = AtomicUsize::new(0);
    let model = FunctionModel::new(async |request| {
        MOST.fetch_max(RUNNING.fetch_add(1, Ordering::SeqCst) + 1, Ordering::SeqCst);
        tokio::time::sleep(Duration::from_secs(1)).await;
        RUNNING.fetch_sub(1, Ordering::SeqCst);
        Ok(request.answer(nothing_found())?)
    });
    let diff = ["a.txt", "b.txt", "c.txt"].map(|path| shown_as(path, 25_000)).concat();
    let report = Reviewer::new(model).unwrap().review(change(&diff)).await.unwrap();
    assert_eq!((MOST.load(Ordering::SeqCst), report.usage().requests), (6, 10));
}

#[tokio::test]
async fn a_model_sees_4000_bytes_of_a_line_and_of_the_description() {
    let longest = "x".repeat(4_000);
    for (more, mark) in [("", ""), ("x", "…")] {
        let text = format!("{longest}{more}");
        let (report, prompts) = review(&format!("{text}\n{}", new_file("a.txt", &text))).await;
        assert!(["> ", "1 + "].iter().all(|start| prompts[0].contains(&format!("{start}{longest}{mark}\n"))));
        assert_eq!(report.notes.concat().contains("lines too long"), !more.is_empty());
    }
}

#[tokio::test]
async fn a_model_sees_the_names_of_3000_files() {
    for (files, ending) in [(3_000, "- 3000.txt (+1 -0)\n"), (3_001, "- 3000.txt (+1 -0)\n- and 1 more\n")] {
        let diff = String::from_iter((1..=files).map(|number| new_file(&format!("{number}.txt"), "a")));
        assert!(told(change(&diff).into(), None, "describe_change", json!({})).await.ends_with(ending));
    }
}

#[tokio::test]
async fn a_message_and_a_fix_are_cut_after_2000_bytes() {
    for (bytes, mark) in [(2_000, ""), (2_001, "…")] {
        let answer = json!({ "findings": [finding("a.py", 1, &"x".repeat(bytes))], "summary": "Fine." });
        let model = FunctionModel::new(async move |request| Ok(request.answer(answer)?));
        let report = Reviewer::new(model).unwrap().review(change(&new_file("a.py", "a = 1"))).await.unwrap();
        assert_eq!([&report.findings[0].message, &report.findings[0].fix], [&("x".repeat(2_000) + mark); 2]);
    }
}

#[tokio::test]
async fn a_read_gives_200_lines_of_300_bytes_and_a_search_50_matches() {
    let ask = async |text: String, tool, args| {
        told(change(&new_file("a.txt", &text)).into(), None, tool, args).await
    };
    for (more, mark, rest) in [(0, "", "50. Only"), (1, "…", "50. There may be more.")] {
        let text = "x".repeat(300 + more) + &"\nab".repeat(199 + more);
        let page = ask(text, "read_file", json!({ "path": "a.txt" })).await;
        assert!(page.starts_with(&format!("1 {}{mark}\n", "x".repeat(300))), "{page}");
        assert!(page.ends_with(&format!("\n200 ab\nThe file has {} lines.", 200 + more)), "{page}");
        let found = ask("ab\n".repeat(50 + more), "search_files", json!({ "text": "ab" })).await;
        assert!(found.contains(&format!("a.txt:50 ab\nLines found: {rest}")), "{found}");
    }
}

async fn look_up(osv: Router) -> String {
    let args = json!({ "ecosystem": "PyPI", "name": "pyyaml", "version": "5.3" });
    told(change(&new_file("a.py", "a = 1")).into(), Some(&listen(osv).await), "look_up_package", args).await
}

#[tokio::test]
async fn osv_is_read_for_5_pages_and_20_entries_are_shown() {
    for (pages, each, shown, known) in [(5, 1, 5, 5), (6, 1, 5, 5), (1, 20, 20, 20), (1, 21, 20, 21)] {
        let page = async move |Json(query): Json<Value>| {
            let before = query["page_token"].as_str().unwrap_or_default();
            let token = (before.len() + 1 < pages).then(|| format!("{before}."));
            Json(json!({ "vulns": vec![json!({ "id": "TEST" }); each], "next_page_token": token }))
        };
        let told = look_up(Router::new().fallback(page)).await;
        assert_eq!(told.matches("TEST").count(), shown);
        assert!(told.ends_with(&format!("Known vulnerabilities: {known}.")), "{told}");
    }
}

#[tokio::test(start_paused = true)]
async fn osv_may_take_30_seconds_and_send_32_mib() {
    let _hold = hold_clock();
    for (millis, bytes, ending) in [
        (29_990, 32 << 20, "Known vulnerabilities: 0."),
        (30_010, 2, "its timeout of 30s."),
        (0, (32 << 20) + 1, "the limit of 33554432 bytes."),
    ] {
        let page = async move || {
            tokio::time::advance(Duration::from_millis(millis)).await;
            "{}".to_owned() + &" ".repeat(bytes - 2)
        };
        let told = look_up(Router::new().fallback(page)).await;
        assert!(told.ends_with(ending), "{told}");
    }
}
