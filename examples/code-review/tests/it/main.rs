//! The reviewer, used as a library, as a command and as a server.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod command;
mod formats;
mod git;
mod github;
mod input;
mod limits;
mod mock;
mod model;
mod rules;
mod serve;
mod suggestions;
mod team;
mod text;
mod tools;

use std::process::Command;

use code_review::{Change, Report, Reviewer};

const SAMPLE: &str = include_str!("../../samples/shop.diff");
const SAMPLE_SECRET: &str = "plum-Tractor-81";

async fn offline(input: impl AsRef<[u8]>) -> Report {
    let change = Change::from_file(None, input.as_ref()).unwrap();
    Reviewer::offline().unwrap().review(change).await.unwrap()
}

/// A diff that adds one file.
fn new_file(path: &str, text: &str) -> String {
    let lines: String = text.lines().map(|line| format!("+{line}\n")).collect();
    format!("--- /dev/null\n+++ b/{path}\n@@ -0,0 +1,{} @@\n{lines}", text.lines().count())
}

/// The command, with none of the keys, folders or settings of whoever runs the tests.
fn code_review() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_code-review"));
    command.env_clear().envs(std::env::var_os("SystemRoot").map(|root| ("SystemRoot", root)));
    command.current_dir(std::env::temp_dir());
    command
}

/// Whether a program that a test needs is installed.
fn has(program: &str) -> bool {
    let found = Command::new(program).arg("--version").output().is_ok();
    if !found {
        test_skip::skip::<()>(program, &format!("{program} is not installed"));
    }
    found
}
