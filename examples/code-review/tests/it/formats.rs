//! Settings, history and conversations of version 1, whose samples are never edited, and limits on files.

use code_review::{Change, Config, History, ReviewWorker, Reviewer, Severity, Submission};
use serde_json::Value;
use typed_agent::a2a::client::Outgoing;
use typed_agent::a2a::{A2aClient, A2aServer, BoxError, Reply, TaskContext, Worker, async_trait};
use typed_agent::testing::ScriptedModel;

use crate::new_file;

const SAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/samples");

#[tokio::test]
async fn settings_of_version_1_still_work() {
    let config = Config::read(format!("{SAMPLES}/settings-1.toml")).unwrap();
    let diff = new_file("src/a.py", "print(a)\nos.system('ls ' + name)")
        + &new_file("b.py", "print(b)")
        + &new_file("vendor/c.py", "eval(text)");
    let submission = Submission::from(Change::from_file(None, diff.as_bytes()).unwrap()).with_config(config);
    let report = Reviewer::offline().unwrap().review(submission).await.unwrap();
    let found =
        Vec::from_iter(report.findings.iter().map(|it| (it.path.as_str(), it.severity, it.fix.as_str())));
    assert_eq!(found, [("src/a.py", Severity::Low, "Call `log.info`.")]);
}

#[test]
fn a_history_of_version_1_is_still_counted() {
    let chart = History::new(SAMPLES).trends(5000).unwrap().to_string().replace('█', "");
    let week = chart.lines().find(|row| row.starts_with("2025-01-06")).unwrap();
    assert_eq!(Vec::from_iter(week.split_whitespace().skip(1)), ["2", "2", "1", "3", "4"]);
    assert!(!chart.contains("Not counted"));
}

/// The reviewer, but for a message in JSON, which joins the conversation as it is.
struct Seeded(ReviewWorker);

#[async_trait]
impl Worker for Seeded {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        match serde_json::from_str::<Value>(&task.message().text()) {
            Ok(turn) => Ok(Reply::completed().remember(&turn)?),
            Err(_) => self.0.run(task).await,
        }
    }
}

#[tokio::test]
async fn a_conversation_of_version_1_goes_on() {
    let model = ScriptedModel::new().text("Yes.");
    let worker = Seeded(ReviewWorker::new(Reviewer::new(model.clone()).unwrap()));
    let url = crate::mock::listen(A2aServer::new(worker).into_router()).await;
    let client = A2aClient::connect(url).await.unwrap();
    for text in include_str!("samples/conversation-1.jsonl").lines().chain(["Must I revoke plum-Tractor-81?"])
    {
        client.send(Outgoing::new(text).context("c")).await.unwrap();
    }
    let sent = format!("{:?}", model.requests());
    for text in ["1 + eval(text)", "a.py:1 (high) Text is run", "Very much so.", "revoke [masked]?"] {
        assert!(sent.contains(text), "{text} is not in {sent}");
    }
}

#[test]
fn settings_are_read_at_each_limit_and_refused_past_it() {
    let rule =
        |id: &str, pattern: &str| format!("[[rules]]\nid = '{id}'\npattern = '{pattern}'\nmessage = 'm'\n");
    let rules = |count| String::from_iter((0..count).map(|number: u32| rule(&format!("r{number}"), "a")));
    for (within, past, cause) in [
        ("#".repeat(256 << 10), "#".repeat((256 << 10) + 1), "larger than 256 KiB"),
        (rules(100), rules(101), "101 rules"),
        (rule(&"a".repeat(64), "a"), rule(&"a".repeat(65), "a"), "up to 64"),
        (rule("a", r"\w{32}[[:word:]]{200}"), rule("a", r"\w{64}"), "more than 2 MiB"),
        ("version = 1".to_owned(), "version = 2\nnew_key = 1".to_owned(), "has version 2"),
    ] {
        Config::parse(within).unwrap();
        let error = Config::parse(past).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn settings_are_found_by_where_a_folder_is_and_not_by_how_it_is_written() {
    let root = tempfile::tempdir().unwrap();
    for folder in ["repo/.git", "repo/src", "other"] {
        std::fs::create_dir_all(root.path().join(folder)).unwrap();
    }
    std::fs::write(root.path().join("repo/.code-review.toml"), "guidance = 'Cents.'").unwrap();
    let has_them =
        |folder| format!("{:?}", Config::find(root.path().join(folder)).unwrap()).contains("Cents.");
    assert_eq!((has_them("repo/src"), has_them("repo/../other")), (true, false));
}

#[test]
fn input_may_have_32_mib() {
    let spaces = vec![b' '; (32 << 20) + 1];
    assert!(Change::from_file(None, &spaces[1..]).is_ok());
    assert!(Change::from_file(None, &spaces[..]).unwrap_err().to_string().contains("32 MiB"));
}
