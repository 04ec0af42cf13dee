//! Servers that are commands: what they inherit, and that none is left behind.
#![cfg(target_os = "linux")]

use std::{fs, path::Path, time::Duration};

use futures_util::FutureExt;
use typed_agent_core::{prelude::*, testing::TestModel};
use typed_agent_mcp::{McpErrorKind, McpToolset};

use crate::{error, failure, names, shop, until, value};

/// A wrapper that ignores SIGTERM, leaves a child of its own, and outlives its input. It notes both ids.
fn wrapped(folder: &Path, server: &str) -> McpToolset {
    let script = format!("trap '' TERM; sleep 200 & echo $$ $! > new; mv new ids; {server}; wait");
    let this = std::env::current_exe().unwrap();
    let args = ["-c", &script, "sh", this.to_str().unwrap()].into_iter().chain(shop::ARGS);
    McpToolset::stdio("sh").args(args).env(shop::ROLE, "process").current_dir(folder)
}

async fn noted(folder: &Path) -> Vec<String> {
    until("the wrapper has started", || folder.join("ids").exists()).await;
    let ids: Vec<_> =
        fs::read_to_string(folder.join("ids")).unwrap().split_whitespace().map(str::to_owned).collect();
    assert_eq!(ids.len(), 2);
    ids
}

fn is_reaped(id: &str) -> bool {
    !Path::new("/proc").join(id).exists()
}

/// An orphan is for the system to reap.
fn is_dead(id: &str) -> bool {
    !fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

async fn all_end(ids: &[String]) {
    until("the group is gone", || is_reaped(&ids[0]) && ids.iter().all(|id| is_dead(id))).await;
}

#[tokio::test]
async fn closing_or_dropping_ends_and_reaps_the_whole_group_of_a_wrapper() {
    for is_closed in [true, false] {
        let folder = tempfile::tempdir().unwrap();
        let tools = wrapped(folder.path(), "\"$@\"");
        let server = value(&tools, "process", json!({})).await["id"].to_string();
        let ids = [noted(folder.path()).await, vec![server]].concat();
        assert!(!ids.iter().any(|id| is_dead(id)));
        if is_closed {
            tools.close().await;
            assert!(is_reaped(&ids[0]));
        } else {
            drop(tools);
        }
        all_end(&ids).await;
    }
}

#[tokio::test]
async fn a_server_that_is_stopped_while_it_starts_leaves_nothing_behind() {
    for way in ["dropped", "closed", "timed out"] {
        let folder = tempfile::tempdir().unwrap();
        let tools = wrapped(folder.path(), "true").connect_timeout(Duration::from_secs(1000));
        let run = tokio::spawn(error(tools.clone()));
        let ids = noted(folder.path()).await;
        match way {
            "dropped" => run.abort(),
            "closed" => {
                tools.close().await;
                assert_eq!(run.await.unwrap().kind(), McpErrorKind::Connection);
            }
            _ => {
                tokio::time::pause();
                tokio::time::advance(Duration::from_secs(1000)).await;
                tokio::time::resume();
                assert_eq!(run.await.unwrap().kind(), McpErrorKind::Timeout);
            }
        }
        all_end(&ids).await;
    }
}

#[test]
fn the_group_ends_with_the_runtime_and_another_runtime_starts_it_again() {
    let folder = tempfile::tempdir().unwrap();
    let (tools, runtime) = (wrapped(folder.path(), "\"$@\""), || tokio::runtime::Runtime::new().unwrap());
    for _ in 0..2 {
        let ids = runtime().block_on(async { names(&tools).then(|_| noted(folder.path())).await });
        runtime().block_on(until("the group is dead", || ids.iter().all(|id| is_dead(id))));
    }
}

#[tokio::test]
async fn one_process_serves_all_runs_and_is_started_again_after_a_crash() {
    let tools = shop::command("process");
    let id = async || value(&tools, "process", json!({})).await["id"].to_string();
    let first = id().await;
    assert_eq!(id().await, first);
    assert!(failure(&tools, "crash", json!({})).await.contains("may or may not have taken effect"));
    assert_ne!(id().await, first);
    until("the first is reaped", || is_reaped(&first)).await;
}

#[tokio::test]
async fn a_line_past_16_mib_fails_its_call_alone() {
    let tools = shop::command("process");
    let before = value(&tools, "process", json!({})).await;
    assert!(failure(&tools, "big", json!({})).await.contains("larger than the limit of 16777216"));
    assert_eq!(value(&tools, "process", json!({})).await["id"], before["id"]);
}

#[tokio::test]
async fn a_line_just_within_16_mib_is_read() {
    let read = value(&shop::command("process"), "large", json!({})).await;
    assert_eq!(read.as_str().unwrap().len(), (16 << 20) - 200);
}

#[tokio::test]
async fn a_process_has_a_second_to_end_and_another_after_sigterm() {
    let folder = tempfile::tempdir().unwrap();
    let script =
        "trap ': > term' TERM; echo $$ $$ > new; mv new ids; for _ in $(seq 9999); do sleep 0.02; done";
    let tools = McpToolset::stdio("sh").args(["-c", script]).current_dir(folder.path());
    tokio::spawn(error(tools.clone()));
    let id = noted(folder.path()).await.remove(0);
    // The paused clock stands still during blocking work, in which the process gets real time.
    let settle = || tokio::task::spawn_blocking(|| std::thread::sleep(Duration::from_millis(100)));
    let state = || (folder.path().join("term").exists(), is_dead(&id));
    tokio::time::pause();
    tokio::spawn(async move { tools.close().await });
    settle().await.unwrap();
    for (millis, expected) in
        [(990, (false, false)), (20, (true, false)), (990, (true, false)), (20, (true, true))]
    {
        tokio::time::advance(Duration::from_millis(millis)).await;
        for _ in 0..300 {
            settle().await.unwrap();
            if state() == expected {
                break;
            }
        }
        assert_eq!(state(), expected);
    }
}

#[test]
fn blocking_runs_share_a_process() {
    let tools = shop::command("process").allow(["process"]);
    let agent: Agent = Agent::builder(TestModel::new()).toolset(tools.clone()).build().unwrap();
    let id = || crate::returns(&agent.run("Go.").blocking().unwrap())[0].content["id"].as_u64().unwrap();
    assert_eq!(id(), id());
    tokio::runtime::Runtime::new().unwrap().block_on(tools.close());
}

#[tokio::test]
async fn a_command_gets_its_own_variables_and_few_of_ours() {
    let env = value(&shop::command("process").env("COLOUR", "red"), "process", json!({})).await["env"].take();
    assert_eq!((&env["COLOUR"], &env["PATH"]), (&json!("red"), &json!(std::env::var("PATH").unwrap())));
    assert!(std::env::var("CARGO_PKG_NAME").is_ok() && env["CARGO_PKG_NAME"].is_null());
}

#[tokio::test]
async fn a_command_that_cannot_start_says_why_without_its_secrets() {
    let missing = error(McpToolset::stdio("no-such-mcp-server")).await.to_string();
    assert!(missing.contains("cannot start \"no-such-mcp-server\": No such file"), "{missing}");
    let lost = error(McpToolset::stdio("sh").current_dir("/no/such")).await.to_string();
    assert!(lost.contains("its folder \"/no/such\" does not exist"), "{lost}");
    assert_eq!(error(McpToolset::stdio("sh").bearer("x")).await.kind(), McpErrorKind::Config);

    // More than a pipe holds comes first.
    let script =
        r#"seq 30000 >&2; printf '%0996d %s\n' 0 $KEY >&2; printf '\033[2Jbad: %s\n' "$KEY $*" >&2; exit 7"#;
    let args =
        ["-c", script, "sh", "--api-key=s3cret-1", "--token", "s3cret-2", "db://me:s3cret-3@host/shop"];
    let text = error(McpToolset::stdio("sh").args(args).env("KEY", "s3cret-4")).await.to_string();
    let last = "\\u{1b}[2Jbad: [secret] --api-key=[secret] --token [secret] db://me:[secret]@host/shop";
    assert!(text.contains("It ended with exit status: 7.") && text.ends_with(last), "{text}");
    assert!(!text.contains("s3c") && text.lines().count() == 13, "{text}");
}

#[tokio::test]
async fn a_command_line_in_place_of_the_program_is_told_its_mend_without_its_secrets() {
    let line = "no-such-mcp-server db://me:s3cret-1@host/shop --token s3cret --key short";
    let text = error(McpToolset::stdio(line)).await.to_string();
    assert!(text.starts_with("MCP server `no-such-mcp-server`") && text.ends_with("in `args`"), "{text}");
    assert!(text.contains("me:[secret]@host/shop --token [secret] --key short"), "{text}");
}
