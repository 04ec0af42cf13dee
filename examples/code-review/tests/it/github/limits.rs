//! The limits on what GitHub sends and is sent, each at its value and beyond.

use std::io;
use std::time::Duration;

use axum::body::Body;
use axum::response::IntoResponse;
use code_review::{Config, GitHub, PullRequestUrl, Reviewer, Submission, Verdict};
use futures_util::stream;
use serde_json::json;
use tokio::time::{Instant, advance};

use super::listed;
use super::server::{Hub, TOKEN, URL, refuse};
use crate::limits::{hold_clock, told};
use crate::new_file;

const DETAILS: &str = r#"{"head": {"sha": "head"}, "base": {"sha": "base"}}"#;

async fn fetch(api: &str) -> Result<Submission, String> {
    let github = GitHub::new(api, Some(TOKEN.to_owned())).unwrap();
    github.fetch(&PullRequestUrl::parse(URL).unwrap()).await.map_err(|error| error.to_string())
}

fn padded(json: &str, bytes: usize) -> String {
    json.to_owned() + &" ".repeat(bytes - json.len())
}

/// Fetches a pull request whose list of files has empty pages of these sizes.
async fn fetch_pages(sizes: &[usize]) -> Result<Submission, String> {
    let hub = Hub::start("").await;
    hub.state().files = vec![json!({}); 301];
    for (number, &bytes) in (1..).zip(sizes) {
        let link = (number < sizes.len()).then_some([("link", "<next>; rel=\"next\"")]);
        let page = (link, padded("[]", bytes)).into_response();
        hub.state().faults.push_back(("GET /repos/octo/shop/pulls/7/files", page));
    }
    fetch(&hub.url).await
}

/// Linux leaves a connection unanswered while the listener's queue is full.
#[cfg(target_os = "linux")]
#[tokio::test(start_paused = true)]
async fn each_of_four_attempts_to_connect_has_10_seconds() {
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let listener = socket.listen(1).unwrap();
    let address = listener.local_addr().unwrap();
    let connect = |_| std::net::TcpStream::connect_timeout(&address, Duration::from_millis(200)).ok();
    let (_queue, start) = (Vec::from_iter((0..8).map_while(connect)), Instant::now());
    let error = fetch(&format!("http://{address}")).await.unwrap_err();
    assert!(error.contains("the connection timed out"), "{error}");
    // The three pauses take 1.75 to 3.5 seconds.
    assert!((41..=43).contains(&start.elapsed().as_secs()), "{:?}", start.elapsed());
}

#[tokio::test(start_paused = true)]
async fn a_request_may_take_3_minutes() {
    let (_hold, hub) = (hold_clock(), Hub::start("").await);
    let fetch_in = async |millis| {
        let late = Body::from_stream(stream::once(async move {
            advance(Duration::from_millis(millis)).await;
            io::Result::Ok(DETAILS)
        }));
        hub.state().faults.push_back(("GET", late.into_response()));
        fetch(&hub.url).await
    };
    fetch_in(179_990).await.unwrap();
    assert!(fetch_in(180_010).await.unwrap_err().contains("its timeout of 180s"));
}

#[tokio::test]
#[ignore = "slow: it parses 160 MiB of JSON, and waits for three retries"]
async fn an_answer_may_have_32_mib_and_a_list_64() {
    let hub = Hub::start("").await;
    let fetch_of = async |bytes, attempts| {
        let answers = (0..attempts).map(|_| ("GET", padded(DETAILS, bytes).into_response()));
        hub.state().faults.extend(answers);
        fetch(&hub.url).await
    };
    fetch_of(32 << 20, 1).await.unwrap();
    assert!(fetch_of((32 << 20) + 1, 4).await.unwrap_err().contains("the limit of 33554432 bytes"));

    fetch_pages(&[32 << 20, (32 << 20) - 2, 2]).await.unwrap();
    assert!(fetch_pages(&[32 << 20, (32 << 20) - 2, 3]).await.unwrap_err().contains("or 64 MiB"));
}

#[tokio::test]
async fn a_list_may_have_100_pages() {
    fetch_pages(&[2; 100]).await.unwrap();
    assert!(fetch_pages(&[2; 101]).await.unwrap_err().contains("longer than 100 pages"));
}

#[tokio::test(start_paused = true)]
async fn a_rate_limit_of_a_minute_is_waited_out_and_a_longer_one_is_an_error() {
    let _hold = hold_clock();
    let fetch_after = async |seconds: &str| {
        let (hub, start) = (Hub::start("").await, Instant::now());
        let limit = ([("retry-after", seconds)], refuse(403, "Slow down"));
        hub.state().faults.push_back(("GET", limit.into_response()));
        // The clock runs from the first request to the second, and never to a request's timeout.
        let requests = || hub.state().requests.len();
        let clock = async {
            while requests() < 2 && start.elapsed().as_secs() < 170 {
                advance(Duration::from_millis(if requests() == 0 { 0 } else { 50 })).await;
            }
        };
        tokio::join!(fetch(&hub.url), clock).0.map(|_| start.elapsed().as_secs())
    };
    assert!(fetch_after("60").await.unwrap() >= 60);
    assert!(fetch_after("61").await.unwrap_err().contains("rate limit is used up. Try again in 2 min"));
}

#[tokio::test]
async fn all_3000_files_that_github_lists_are_reviewed_and_one_more_is_named_as_missing() {
    let hub = Hub::start("").await;
    let file = |number| listed(&format!("{number}.txt"), "added", 1, Some("@@ -0,0 +1 @@\n+a"));
    hub.state().files = (0..3_000).map(file).collect();
    for (unlisted, verdict, notes) in [
        (0, Verdict::Approve, ""),
        (1, Verdict::Comment, "Not reviewed: 1 file that GitHub does not list. Use `--git`."),
    ] {
        hub.state().unlisted = unlisted;
        let report = Reviewer::offline().unwrap().review(fetch(&hub.url).await.unwrap()).await.unwrap();
        assert_eq!((report.files.len(), report.verdict, &*report.notes.concat()), (3_000, verdict, notes));
    }
}

#[tokio::test]
async fn a_search_opens_20_changed_files() {
    for (files, rest) in [(20, "20. Only"), (21, "20. There may be more.")] {
        let diff = String::from_iter((0..files).map(|number| new_file(&format!("{number}.txt"), "ab")));
        let hub = Hub::start(&diff).await;
        let submission = fetch(&hub.url).await.unwrap();
        hub.state().faults.extend((0..files).map(|_| ("GET", "ab".into_response())));
        let found = told(submission, None, "search_files", json!({ "text": "ab" })).await;
        assert!(found.contains(&format!("Lines found: {rest}")), "{found}");
        assert_eq!(hub.state().faults.len(), files - 20);
    }
}

#[tokio::test]
async fn an_agent_reads_a_file_of_1_mib_and_no_larger() {
    let hub = Hub::start(&new_file("a.py", "a = 1")).await;
    for (bytes, ending) in [(1 << 20, "The file has 1 lines."), ((1 << 20) + 1, "larger than 1 MiB.")] {
        hub.state().contents.insert("b.txt?ref=head", vec![b'x'; bytes]);
        let page = told(fetch(&hub.url).await.unwrap(), None, "read_file", json!({ "path": "b.txt" })).await;
        assert!(page.ends_with(ending), "{page}");
    }
}

#[tokio::test]
async fn a_review_has_50_comments_and_lists_40_000_bytes_of_other_findings() {
    // Each finding in the list also has a hidden mark, of 33 bytes.
    let room = 40_000 - 33 - "- `a.py:51` **low**:  Fix: f\n".len();
    for (last, bytes, is_listed, is_left_out) in
        [("", 1, false, false), ("last", room, true, false), ("last", room + 1, false, true)]
    {
        let hub = Hub::start(&new_file("a.py", &("eval(text)\n".repeat(50) + last))).await;
        let rule = format!(
            "id = 'a', pattern = 'last', severity = 'low', fix = 'f', message = '{}'",
            "x".repeat(bytes)
        );
        let config = Config::parse(format!("rules = [{{ {rule} }}]")).unwrap();
        let submission = fetch(&hub.url).await.unwrap().with_config(config);
        let pull = submission.pull_request().unwrap().clone();
        pull.post(&Reviewer::offline().unwrap().review(submission).await.unwrap()).await.unwrap();
        let body = hub.state().reviews[0]["body"].to_string();
        assert_eq!(
            (hub.state().comments.len(), body.contains("- `a.py:"), body.contains("do not fit here: 1.")),
            (50, is_listed, is_left_out)
        );
    }
}
