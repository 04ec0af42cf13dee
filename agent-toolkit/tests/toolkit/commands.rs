//! The command tool and the local runner.

use std::{fs, io, path::Path, sync::mpsc, time::Duration};

use tokio::{io::AsyncReadExt, net::unix::pipe, time::timeout};
use typed_agent_core::{prelude::*, testing::ScriptedModel};
use typed_agent_toolkit::{Command, Commands, Exit, Files, LocalRunner, Runner};

use crate::{answers, assert_fails, call, calling, names, project};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(40);

pub(crate) async fn run(commands: &Commands, line: &str) -> String {
    call(commands, "run_command", json!({ "command": line })).await
}

fn local(root: impl AsRef<Path>) -> Commands {
    Commands::new(LocalRunner::new(root).unwrap()).approval(false)
}

/// A FIFO that a command's child holds open, and that closes when the child dies.
pub(crate) struct Lifeline(pipe::Receiver);

impl Lifeline {
    pub(crate) const CHILD: &str = "exec 3>line; (trap '' TERM HUP; sleep 60) & printf . >&3";

    pub(crate) fn new(root: &Path) -> Self {
        assert!(std::process::Command::new("mkfifo").arg(root.join("line")).status().unwrap().success());
        Self(pipe::OpenOptions::new().open_receiver(root.join("line")).unwrap())
    }

    pub(crate) async fn started(&mut self) {
        timeout(PATIENCE, self.0.read_u8()).await.unwrap().unwrap();
    }

    pub(crate) async fn ended(&mut self) {
        timeout(PATIENCE, self.0.read_to_end(&mut Vec::new())).await.unwrap().unwrap();
    }
}

pub(crate) async fn assert_children_end<R: Runner>(runner: impl Fn(&Path) -> R) {
    for ending in ["exit", "timeout", "cancel", "drop"] {
        let root = project(&[]);
        let (mut line, commands) = (Lifeline::new(root.path()), Commands::new(runner(root.path())));
        let command = format!("{}; {}", Lifeline::CHILD, if ending == "exit" { "exit 3" } else { "wait" });
        let agent = calling(&commands.approval(false), "run_command", json!({ "command": command }));
        let (cancel, cancelled) = tokio::sync::oneshot::channel();
        let run = tokio::spawn(agent.run("Go.").cancel_on(cancelled).into_future());
        line.started().await;
        match ending {
            "exit" => assert_eq!(answers(&run.await.unwrap().unwrap().messages), ["Exit code: 3."]),
            "timeout" => {
                // The child can be running before its timer is.
                while !run.is_finished() {
                    tokio::time::pause();
                    tokio::time::advance(Duration::from_secs(121)).await;
                    tokio::time::resume();
                }
                let messages = run.await.unwrap().unwrap().messages;
                assert_eq!(answers(&messages), ["It took more than 120s and was ended."]);
            }
            "cancel" => {
                cancel.send(()).unwrap();
                assert_eq!(run.await.unwrap().unwrap_err().kind(), RunErrorKind::Cancelled);
            }
            _ => run.abort(),
        }
        line.ended().await;
    }
}

#[tokio::test]
async fn a_commands_children_end_when_it_exits_times_out_is_cancelled_or_is_dropped() {
    assert_children_end(|root| LocalRunner::new(root).unwrap()).await;
}

#[tokio::test]
async fn a_local_command_waits_for_approval() {
    let root = project(&[]);
    let commands = Commands::new(LocalRunner::new(&root).unwrap());
    let agent = calling(&commands, "run_command", json!({ "command": ": > made" }));
    let mut state = agent.run("Go.").await.unwrap_err().into_state().unwrap();
    assert!(names(&root).is_empty());
    state.approve(state.pending()[0].id()).unwrap();
    let messages = agent.resume(state).await.unwrap().messages;
    assert_eq!(names(&root), ["made"]);
    assert_eq!(messages.iter().flat_map(Message::tool_returns).next().unwrap().metadata["exit_code"], 0);
}

#[tokio::test]
async fn the_model_reads_how_a_command_ended_and_both_outputs() {
    let root = project(&[("here", "text\n")]);
    let commands = local(&root);
    let answer = run(&commands, "cat here -; printf 'bad \\377' >&2; exit 7").await;
    assert_eq!(answer, "Exit code: 7.\nstdout:\ntext\nstderr:\nbad \u{fffd}");
    assert_eq!(run(&commands, "kill -9 $$").await, "It was ended by a signal.");
    assert!(run(&commands, "-x").await.starts_with("Exit code: 127."));
    assert_fails(&run(&commands, "a\0b").await, "NUL");
}

#[tokio::test]
async fn a_command_gets_only_the_variables_that_are_named_and_debug_shows_no_value() {
    let root = project(&[]);
    let runner = LocalRunner::new(&root).unwrap().env("TOKEN", "hush").pass_env(["CARGO_PKG_NAME", "UNSET"]);
    assert!(!format!("{runner:?}").contains("hush"));
    let output =
        runner.run(Command::new("echo $TOKEN $CARGO_PKG_NAME ${CARGO-no} ${HOME-no} ${UNSET-no}")).await;
    assert_eq!(output.unwrap().stdout, "hush typed-agent-toolkit no no no\n");
}

#[tokio::test]
async fn a_long_output_keeps_its_start_and_its_end() {
    let root = project(&[]);
    let commands = local(&root).max_output_bytes(10);
    let answer =
        run(&commands, "printf start; yes | head -c 5000000; printf final; printf 0123456789 >&2").await;
    assert_eq!(answer, "Exit code: 0.\nstdout:\nstart\n[5000000 bytes left out]\nfinal\nstderr:\n0123456789");
    assert_eq!(
        run(&commands.max_output_bytes(0), "echo").await,
        "Exit code: 0.\nstdout:\n\n[1 bytes left out]"
    );
}

#[tokio::test]
async fn an_endless_output_still_times_out() {
    let (root, mut command) = (project(&[]), Command::new("yes"));
    command.timeout = Duration::from_millis(300);
    let output = LocalRunner::new(&root).unwrap().run(command).await.unwrap();
    assert!(output.exit == Exit::TimedOut && output.stdout.len() < 17_000);
}

#[tokio::test]
async fn a_root_that_is_gone_ends_the_run_and_is_named() {
    let root = project(&[]);
    let agent = calling(&local(&root), "run_command", json!({ "command": ":" }));
    fs::remove_dir(&root).unwrap();
    assert!(agent.run("Go.").await.unwrap_err().to_string().contains("cannot start /bin/sh in /"));
    assert!(LocalRunner::new(&root).unwrap_err().to_string().starts_with("cannot run commands in /"));
}

#[tokio::test]
async fn the_longest_command_starts_and_a_longer_one_is_sent_back() {
    let root = project(&[]);
    let line = |length: usize| format!("#{}", "🦀".repeat(length - 1));
    assert_eq!(run(&local(&root), &line(30_000)).await, "Exit code: 0.");
    let answer = run(&local(&root), &line(30_001)).await;
    assert!(answer.contains("30000") && !answer.contains("Exit code"), "{answer}");
}

#[tokio::test]
async fn the_calls_of_one_response_take_effect_in_their_order_even_across_a_pause() {
    let root = project(&[]);
    let model = ScriptedModel::new().calls([
        ("write_file", json!({ "path": "log", "text": "1\n" })),
        ("run_command", json!({ "command": "echo 2 >> log" })),
        ("edit_file", json!({ "path": "log", "old": "2", "new": "3" })),
        ("read_file", json!({ "path": "log" })),
    ]);
    let agent: Agent = Agent::builder(model.text("Done."))
        .toolset(Files::new(&root).unwrap())
        .toolset(Commands::new(LocalRunner::new(&root).unwrap()))
        .build()
        .unwrap();
    let mut state = agent.run("Go.").await.unwrap_err().into_state().unwrap();
    state.approve(state.pending()[0].id()).unwrap();
    let messages = agent.resume(state).await.unwrap().messages;
    assert_eq!(answers(&messages)[3], "1 1\n2 3\nThe file has 2 lines.");
}

#[tokio::test]
async fn by_default_16_kib_of_each_output_are_kept() {
    let (root, half) = (project(&[]), "0".repeat(8 << 10));
    for (bytes, gap) in [(16_384, ""), (16_385, "\n[1 bytes left out]\n")] {
        let answer = run(&local(&root), &format!("printf %0{bytes}d 0; printf %0{bytes}d 0 >&2")).await;
        assert_eq!(answer, format!("Exit code: 0.\nstdout:\n{half}{gap}{half}\nstderr:\n{half}{gap}{half}"));
    }
}

#[tokio::test]
async fn approval_can_be_asked_for_some_commands_only() {
    let root = project(&[]);
    for (line, is_paused) in [("true", false), ("false", true)] {
        let commands = local(&root).requires_approval_if(|_, _, args| args["command"] != "true");
        let model = ScriptedModel::new().call("run_command", json!({ "command": line })).text("Done.");
        let agent: Agent = Agent::builder(model).toolset(commands).build().unwrap();
        assert_eq!(matches!(agent.run("Go.").outcome().await.unwrap(), Outcome::Paused(_)), is_paused);
    }
}

#[tokio::test(start_paused = true)]
async fn by_default_a_command_is_ended_after_2_minutes_and_no_sooner() {
    let (root, start) = (project(&[]), tokio::time::Instant::now());
    assert_eq!(run(&local(&root), "sleep 60").await, "It took more than 120s and was ended.");
    // Its pipes are read for up to a second more.
    assert!((120..=121).contains(&start.elapsed().as_secs()), "{:?}", start.elapsed());
}

#[tokio::test]
async fn a_cancelled_run_has_killed_its_command_by_the_time_it_returns() {
    let root = project(&[]);
    let mut line = Lifeline::new(root.path());
    let command = json!({ "command": format!("{}; wait", Lifeline::CHILD) });
    let (cancel, cancelled) = tokio::sync::oneshot::channel();
    let run = calling(&local(&root), "run_command", command).run("Go.").cancel_on(cancelled);
    let (result, ()) = tokio::join!(run, async {
        line.started().await;
        cancel.send(()).unwrap();
    });
    assert_eq!(result.unwrap_err().kind(), RunErrorKind::Cancelled);

    // As in a program that exits here, no task runs again.
    let (mut line, (send, ended)) = (fs::File::from(line.0.into_blocking_fd().unwrap()), mpsc::channel());
    std::thread::spawn(move || send.send(io::copy(&mut line, &mut io::sink())));
    assert_eq!(ended.recv_timeout(PATIENCE).unwrap().unwrap(), 0);
}
