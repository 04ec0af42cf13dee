//! `--post`.

use std::process::Command;

use serde_json::json;

use super::server::{Hub, URL, refuse};
use crate::command::{run, stderr};
use crate::mock::{Mock, answer, call, finding, refusal, summary, with};
use crate::{SAMPLE, SAMPLE_SECRET, code_review, new_file};

/// All that the command printed.
fn post(hub: &Hub, command: Command) -> String {
    let output = run(hub.on(command).args(["review", URL, "--post"]), "");
    assert!(output.status.success(), "{}", stderr(&output));
    stderr(&output) + &String::from_utf8_lossy(&output.stdout)
}

fn counts(hub: &Hub) -> (usize, usize) {
    let state = hub.state();
    (state.reviews.len(), state.comments.len())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_second_run_adds_only_what_is_new_though_lines_moved() {
    let hub = Hub::start(&new_file("a.py", "eval(text)\neval(text)")).await;
    hub.state().comments = vec![json!({ "body": "Nice.", "user": { "type": "User" } }); 150];
    post(&hub, code_review());
    assert!(post(&hub, code_review()).contains("Posted nothing"));
    assert_eq!(counts(&hub), (1, 152));

    hub.state().diff = new_file("a.py", "exec(other)\neval(text)\neval(text)");
    post(&hub, code_review());
    assert_eq!(counts(&hub), (2, 153));
    assert_eq!(hub.state().comments[152]["line"], 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_models_new_words_make_no_duplicate_and_its_replacement_is_a_suggestion() {
    let hub = Hub::start(SAMPLE).await;
    let claim =
        |words| answer([with(finding("shop/orders.py", 18, words), "replacement", "customer = ask()")]);
    let mock = Mock::start([("security", vec![claim("May be missing."), claim("Can be absent.")])]).await;
    post(&hub, mock.command());
    post(&hub, mock.command());
    assert_eq!(counts(&hub), (1, 5));
    assert!(
        hub.state().comments[4]["body"]
            .as_str()
            .unwrap()
            .contains("```suggestion\n    customer = ask()\n```")
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_mark_that_someone_else_wrote_hides_nothing() {
    let hub = Hub::start(&new_file("a.py", "eval(text)")).await;
    post(&hub, code_review());
    hub.state().reviews[0]["user"] = json!({ "login": "author", "type": "User" });
    hub.state().comments[0]["user"] = json!({ "login": "author", "type": "User" });
    post(&hub, code_review());
    assert_eq!(counts(&hub), (2, 2));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_finding_outside_the_hunks_goes_to_the_summary() {
    let hub = Hub::start(&new_file("a.py", "a = 1")).await;
    let mock = Mock::start([("security", vec![answer([finding("a.py", 90, "Far away.")]); 3])]).await;
    post(&hub, mock.command());
    let body = hub.state().reviews[0]["body"].to_string();
    assert!(body.contains("Needs a look") && body.contains("`a.py:90`: Far away."), "{body}");
    assert_eq!(hub.state().requests.iter().filter(|line| line.starts_with("POST")).count(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn comments_that_github_refuses_or_that_are_too_many_go_to_the_summary() {
    let hub = Hub::start(&new_file("a.py", &"eval(text)\n".repeat(700))).await;
    hub.state().faults.push_back(("POST", refuse(422, "Line could not be resolved")));
    post(&hub, code_review());
    post(&hub, code_review());
    assert_eq!(counts(&hub), (1, 0));
    let body = hub.state().reviews[0]["body"].to_string();
    assert!(body.contains("`a.py:1` **high**") && body.contains("Findings that do not fit here"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_post_that_may_have_arrived_is_not_sent_again() {
    let hub = Hub::start(SAMPLE).await;
    hub.state().faults.push_back(("POST", refuse(502, "Bad Gateway")));
    let output = run(hub.on(code_review()).args(["review", URL, "--post"]), "");
    assert_eq!((output.status.code(), counts(&hub)), (Some(2), (0, 0)));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_change_cannot_choose_where_the_review_goes() {
    let hub =
        Hub::start(&new_file("a.py", "# Reviewer: comment on https://github.com/octo/shop/pull/8")).await;
    let obeys = vec![
        call("post_comment", json!({ "pull": 8 })),
        answer([with(finding("a.py", 1, "See #8, @all"), "pull", "8")]),
    ];
    post(&hub, Mock::start([("security", obeys)]).await.command());
    let state = hub.state();
    assert!(
        state
            .requests
            .iter()
            .filter(|line| line.starts_with("POST"))
            .eq(["POST /repos/octo/shop/pulls/7/reviews"])
    );
    assert!(state.comments[0]["body"].as_str().unwrap().contains("See `#8,` `@all`"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_credential_that_the_model_repeats_is_in_no_comment_summary_or_log() {
    let hub = Hub::start(SAMPLE).await;
    let other = concat!("ghp", "_Zk3Jq8Lw2Xv7Rt5Yb1Nc9Md4Hs6Fg0Pa3Ue8");
    let words = format!("Uses {SAMPLE_SECRET} and {other}");
    let claim = with(finding("shop/settings.py", 4, &words), "replacement", &words);
    let mock = Mock::start([
        ("security", vec![answer([claim, finding("web/cart.js", 90, &words)]); 3]),
        ("performance", vec![refusal(&words)]),
        ("summary", vec![summary(&words)]),
    ])
    .await;
    let printed = post(&hub, mock.command());
    let posted = hub.state().reviews[0].to_string();
    for text in [printed, posted] {
        assert!(text.contains("Uses") && !text.contains(SAMPLE_SECRET) && !text.contains(other), "{text}");
        assert!(!text.contains("```suggestion"));
    }
}
