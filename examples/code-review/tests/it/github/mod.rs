//! Reading a pull request.

mod limits;
mod post;
pub(crate) mod server;

use axum::http::StatusCode;
use axum::response::IntoResponse;
use code_review::{GitHub, Verdict};
use serde_json::{Value, json};

use self::server::{Hub, TOKEN, URL, refuse};
use crate::command::{run, stderr};
use crate::mock::{Mock, call, report};
use crate::{SAMPLE, code_review, new_file};

fn listed(name: &str, status: &str, additions: u32, patch: Option<&str>) -> Value {
    json!({ "filename": name, "status": status, "additions": additions, "deletions": 0, "patch": patch })
}

fn failure(hub: &Hub, url: &str, token: &str) -> String {
    let output = run(hub.on(code_review()).env("GITHUB_TOKEN", token).args(["review", url]), "");
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    stderr(&output)
}

#[tokio::test(flavor = "multi_thread")]
async fn the_settings_come_from_the_base_branch() {
    let hub = Hub::start(SAMPLE).await;
    hub.state().contents.insert(".code-review.toml?ref=base", b"ignore = ['web/']".into());
    hub.state().contents.insert(".code-review.toml?ref=head", b"ignore = ['*']".into());
    let report = report(hub.on(code_review()).args(["review", &format!("{URL}/files#diff-1")]), "");
    assert_eq!((report.files.len(), report.findings.len()), (3, 3));
    assert_eq!(report.notes, ["Not reviewed (ignored by the settings): `web/cart.js`."]);
}

#[tokio::test(flavor = "multi_thread")]
async fn with_301_files_the_listing_is_paged_and_every_file_keeps_its_name_and_counts() {
    let hub = Hub::start("").await;
    let eval = Some("@@ -0,0 +1 @@\n+eval(text)");
    let mut files: Vec<_> =
        (0..296).map(|n| listed(&format!("{n}.py"), "added", 1, Some("@@ -0,0 +1 @@\n+a = 1"))).collect();
    files.extend([
        listed("naïve.py", "added", 1, eval),
        listed("x b/y.py", "added", 1, eval),
        listed("moved.py", "renamed", 0, None),
        listed("logo.png", "added", 0, None),
        listed("huge.py", "modified", 50_000, None),
    ]);
    hub.state().files = files;
    hub.state().unlisted = 2;
    let report = report(hub.on(code_review()).args(["review", URL]), "");
    let last: Vec<_> =
        report.files[298..].iter().map(|file| (file.path.as_str(), file.added, file.reviewed)).collect();
    assert_eq!(last, [("moved.py", 0, true), ("logo.png", 0, false), ("huge.py", 50_000, false)]);
    assert!(report.findings.iter().map(|finding| &finding.path).eq(["naïve.py", "x b/y.py"]));
    assert!(report.notes[0].contains("2 files that GitHub does not list"));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_image_and_a_deleted_file_are_not_fetched_and_a_pure_rename_has_its_old_content() {
    let hub = Hub::start(
        "diff --git a/logo.png b/logo.png\nnew file mode 100644\nBinary files /dev/null and b/logo.png differ\n\
         diff --git a/gone.py b/gone.py\ndeleted file mode 100644\n--- a/gone.py\n+++ /dev/null\n@@ -1 +0,0 @@\n-a = 1\n\
         diff --git a/old.py \"b/na\\303\\257ve #1.py\"\nsimilarity index 100%\nrename from old.py\nrename to \"na\\303\\257ve #1.py\"\n",
    )
    .await;
    hub.state().contents.insert("na%C3%AFve%20%231.py?ref=head", b"caf\xe9 = 1\n".into());
    let reads = [
        ("logo.png", false),
        ("gone.py", false),
        ("gone.py", true),
        ("naïve #1.py", true),
        ("../../x/y", false),
    ];
    let reads = reads.map(|(path, before)| call("read_file", json!({ "path": path, "before": before })));
    let mock = Mock::start([("security", reads.to_vec())]).await;
    let report = report(hub.on(mock.command()).args(["review", URL]), "");
    assert_eq!(
        (report.files[2].path.as_str(), report.files[2].added, report.files[2].removed),
        ("naïve #1.py", 0, 0)
    );
    let results = mock.tool_results();
    assert!(
        results[0].contains("binary")
            && results[1].contains("deletes it")
            && results[2].starts_with("1 a = 1")
    );
    assert!(results[3].starts_with("1 caf\u{fffd} = 1"));
    assert_eq!(hub.state().requests.iter().filter(|line| line.ends_with("ref=head")).count(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_missing_or_private_pull_request_and_a_bad_token_are_explained() {
    let hub = Hub::start(SAMPLE).await;
    assert!(failure(&hub, URL, "").contains(
        "octo/shop#7 was not found: it does not exist, or it is private and GITHUB_TOKEN is not set"
    ));
    assert!(failure(&hub, &format!("{URL}0"), TOKEN).contains("GITHUB_TOKEN has no access"));
    assert!(
        failure(&hub, URL, "expired-token").contains("401: Bad credentials [masked]. Check GITHUB_TOKEN")
    );
    assert!(!format!("{:?}", GitHub::new(&hub.url, Some(TOKEN.to_owned()))).contains(TOKEN));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_short_rate_limit_is_waited_out_and_a_long_one_is_named() {
    let hub = Hub::start(&new_file("a.py", "a = 1")).await;
    hub.state().faults.push_back(("GET", ([("retry-after", "0")], refuse(403, "Slow down")).into_response()));
    assert_eq!(report(hub.on(code_review()).args(["review", URL]), "").verdict, Verdict::Approve);

    let reset = (jiff::Timestamp::now().as_second() + 3600).to_string();
    let headers = [("x-ratelimit-remaining", "0"), ("x-ratelimit-reset", &reset)];
    hub.state().faults.push_back(("GET", (headers, refuse(403, "Used up")).into_response()));
    assert!(failure(&hub, URL, TOKEN).contains("rate limit is used up. Try again in"));
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_configured_host_gets_a_request() {
    let (hub, other) = (Hub::start(SAMPLE).await, Hub::start(SAMPLE).await);
    let elsewhere = format!("{}/octo/shop/pull/7", other.url);
    assert!(failure(&hub, &elsewhere.replace("127.0.0.1", "localhost"), TOKEN).contains("is on localhost"));
    assert_eq!(report(hub.on(code_review()).args(["review", &elsewhere]), "").files.len(), 3);

    let moved = |to: &str| {
        (StatusCode::MOVED_PERMANENTLY, [("location", format!("{to}/repos/octo/shop/pulls/7"))])
            .into_response()
    };
    hub.state().faults.push_back(("GET", moved(&other.url)));
    assert!(failure(&hub, URL, TOKEN).contains("301") && other.state().requests.is_empty());
    hub.state().faults.push_back(("GET", moved(&hub.url)));
    assert_eq!(report(hub.on(code_review()).args(["review", URL]), "").files.len(), 3);
}
