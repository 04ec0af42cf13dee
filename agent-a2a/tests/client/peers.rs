//! Runs the programs in `peers/` and `browser/`, where what they need is installed.

use std::env;
use std::ffi::OsString;
use std::process::Stdio;

use tokio::process::Command;

/// The variable's value. Without one the test is skipped, unless CI says that it provides `thing`.
pub(crate) fn setting(variable: &str, thing: &str, meaning: &str) -> Option<OsString> {
    env::var_os(variable).or_else(|| test_skip::skip(thing, &format!("set {variable} to {meaning}")))
}

fn command(program: OsString, script: &str) -> Command {
    let mut command = Command::new(program);
    command.arg(format!("{}/tests/client/{script}", env!("CARGO_MANIFEST_DIR")));
    command.stdout(Stdio::piped()).kill_on_drop(true);
    command
}

/// `version` is `1` or `03`, and `role` is `client` or `server`.
pub(crate) fn python(role: &str, version: &str) -> Option<Command> {
    let meaning = format!("a Python that has .ci/requirements/a2a-sdk-{version}.txt");
    let python = setting(&format!("TYPED_AGENT_A2A_SDK_{version}_PYTHON"), "python", &meaning)?;
    Some(command(python, &format!("peers/{role}_{version}.py")))
}

pub(crate) fn node(script: &str) -> Option<Command> {
    let meaning = "a node_modules that has the packages in .ci/setup/a2a-node.sh";
    let modules = setting("TYPED_AGENT_A2A_NODE_MODULES", "node", meaning)?;
    let mut command = command("node".into(), script);
    command.env("NODE_PATH", modules);
    Some(command)
}

/// What the program printed. It must succeed.
pub(crate) async fn output(command: &mut Command) -> String {
    let output =
        tokio::time::timeout(std::time::Duration::from_secs(600), command.output()).await.unwrap().unwrap();
    let [printed, complaints] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{printed}\n{complaints}");
    printed
}
