//! Specs that name the real filesystem server.

use serde_json::{Value, json};
use tokio::process::Command;

use crate::Project;
use crate::model::Reply::{self, Call, Quote};
use crate::process::Process;

/// Its spec names the server, whose shell first writes its process id to the file in `PID_FILE`.
async fn librarian(script: impl IntoIterator<Item = Reply>) -> Option<Project> {
    let modules = test_skip::variable("mcp-node", "TYPED_AGENT_MCP_NODE_MODULES")?;
    let server = json!(format!("{modules}/@modelcontextprotocol/server-filesystem/dist/index.js"));
    let lines = format!(
        r#"name: librarian
instructions: Answer from the notes.
capabilities:
  - Mcp:
      command: sh
      args: [-c, 'echo $$ > "$PID_FILE"; exec node "$0" notes', {server}]
      env: {{PID_FILE: server.pid}}
      connect_timeout: 170
"#
    );
    let project = Project::new(&lines, script).await;
    std::fs::create_dir(project.path("notes")).unwrap();
    Some(project)
}

/// A process that has ended may stay a zombie where nothing reaps orphans.
#[cfg(target_os = "linux")]
async fn assert_server_ends(project: &Project) {
    let id = std::fs::read_to_string(project.path("server.pid")).unwrap();
    let state = || std::fs::read_to_string(format!("/proc/{}/stat", id.trim()));
    let start = std::time::Instant::now();
    while state().is_ok_and(|state| !state.contains(") Z ")) {
        assert!(start.elapsed() < crate::process::PATIENCE, "the MCP server lives on");
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
    }
}

#[tokio::test]
async fn the_official_a2a_client_gets_a_files_content_from_a_served_spec() {
    let Some(python) = test_skip::variable("python", "TYPED_AGENT_A2A_SDK_1_PYTHON") else { return };
    let read = Call("read_text_file", json!({ "path": "door.txt" }));
    let Some(project) = librarian([read, Quote]).await else { return };
    // Neither the script nor the question has this.
    let content = format!("The door's code is {}.", std::process::id());
    project.save("notes/door.txt", &content);
    let (_server, url) = project.serve(&["--store", "sqlite://tasks.db", "--token", "sesame"]).await;

    let client = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/a2a_client.py");
    let ask = Process::start(Command::new(python).args([client, &url, "sesame", "What is the door's code?"]));
    let answer: Value = serde_json::from_str(&ask.end("").await.ok()).unwrap();
    assert_eq!((&answer["agent"], &answer["state"]), (&json!("librarian"), &json!("TASK_STATE_COMPLETED")));
    assert!(answer["text"].as_str().unwrap().contains(&content), "{answer}");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn no_server_outlives_a_run_that_ends_or_is_interrupted() {
    let Some(project) = librarian([Reply::Text("Done."), Reply::Held("Never", ".")]).await else { return };
    project.run(&["run", "agent.yaml", "Hi."]).await.ok();
    assert_server_ends(&project).await;

    let run = project.start(&["run", "agent.yaml", "Hi."]);
    project.model.asked(2).await;
    run.signal("INT");
    assert_eq!(run.end("").await.code, Some(130));
    assert_server_ends(&project).await;
}

#[cfg(unix)]
#[tokio::test]
async fn a_server_has_time_to_save_its_work_when_the_command_ends() {
    let Some(project) = librarian([Reply::Text("Done.")]).await else { return };
    let spec = std::fs::read_to_string(project.path("agent.yaml")).unwrap();
    project.save(
        "agent.yaml",
        spec.replace(r#"exec node "$0" notes"#, r#"trap "" TERM; node "$0" notes; sleep 0.1; touch saved"#),
    );
    project.run(&["run", "agent.yaml", "Hi."]).await.ok();
    assert!(project.path("saved").exists());
}
