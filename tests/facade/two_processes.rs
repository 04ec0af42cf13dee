//! A run that one process pauses, another finishes.

use std::{env, fs, path::PathBuf, process};

use typed_agent::{prelude::*, serde_json, testing::TestModel};

const STATE_FILE: &str = "TYPED_AGENT_TEST_STATE_FILE";

#[tool]
fn process_id() -> u32 {
    process::id()
}

#[test]
fn a_run_paused_by_one_process_is_finished_by_another() {
    let builder = Agent::<(), String>::builder(TestModel::new());
    let agent = builder
        .tool(process_id().name("before"))
        .tool(process_id().name("after").requires_approval())
        .build()
        .unwrap();
    if let Some(file) = env::var_os(STATE_FILE).map(PathBuf::from) {
        let state = agent.run("Go").blocking().unwrap_err().into_state().unwrap();
        return fs::write(file, serde_json::to_vec(&state).unwrap()).unwrap();
    }

    let file = tempfile::NamedTempFile::new().unwrap();
    let mut first = process::Command::new(env::current_exe().unwrap())
        .args(["--exact", "two_processes::a_run_paused_by_one_process_is_finished_by_another"])
        .env(STATE_FILE, file.path())
        .stdout(process::Stdio::null())
        .spawn()
        .unwrap();
    assert!(first.wait().unwrap().success());

    let mut state: RunState = serde_json::from_slice(&fs::read(file.path()).unwrap()).unwrap();
    let id = state.pending()[0].id().to_owned();
    state.approve(&id).unwrap();
    let output = agent.resume(state).blocking().unwrap().output;
    assert_eq!(output, json!({ "before": first.id(), "after": process::id() }).to_string());
}
