//! The progress bar, seen from outside the process.
#![cfg(target_os = "linux")]

use std::process::{Command, Stdio};
use std::{env, io::ErrorKind};

use crate::shouting;

const THIS_TEST: &str = "progress::the_bar_is_drawn_only_on_a_terminal_and_can_be_turned_off";

#[tokio::test]
async fn the_bar_is_drawn_only_on_a_terminal_and_can_be_turned_off() {
    if let Ok(progress) = env::var("EVAL_PROGRESS") {
        let dataset = shouting(&["a", "b", "c"]);
        let eval = dataset.run(async |word| Ok(word.to_uppercase()));
        return if progress == "off" { eval.progress(false) } else { eval }.await.assert_pass_rate(1.0);
    }
    for (redirect, progress, is_drawn) in [("", "on", true), ("", "off", false), ("2>&1 | cat", "on", false)]
    {
        let inner = format!(r#""$EVAL_TESTS" --exact {THIS_TEST} --color never {redirect}"#);
        let output = Command::new("script")
            .args(["--quiet", "--command", &inner, "/dev/null"])
            .env("EVAL_TESTS", env::current_exe().unwrap())
            .envs([("EVAL_PROGRESS", progress), ("TERM", "xterm"), ("SHELL", "/bin/sh")])
            .env_remove("NO_COLOR")
            .stdin(Stdio::null())
            .output();
        if output.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFound) {
            return test_skip::skip("script", "the program `script` is not installed").unwrap_or(());
        }
        let screen = String::from_utf8(output.unwrap().stdout).unwrap();
        assert!(screen.contains("1 passed") && screen.contains(" 0/3") == is_drawn, "{screen}");
    }
}
