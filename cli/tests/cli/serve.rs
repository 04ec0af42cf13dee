//! `serve`, `worker` and `call`.

use serde_json::{Value, json};

use crate::model::Reply::{Call, Held, Quote, Refusal, Text};
use crate::process::Process;
use crate::{Project, WRITER, write};

#[tokio::test]
async fn call_gets_the_served_agents_answer_and_can_go_on_with_a_conversation() {
    let project = Project::new("", [Text("Hello."), Text("Again."), Refusal("Busy.")]).await;
    let (_server, url) = project.serve(&[]).await;
    let first: Value =
        serde_json::from_str(&project.run(&["call", &url, "One", "--json"]).await.ok()).unwrap();
    assert_eq!(first["text"], "Hello.");
    let next = project.start(&["call", &url, "--context", first["context_id"].as_str().unwrap()]);
    assert_eq!(next.end("Two").await.ok(), "Again.\n");
    assert_eq!(project.model.texts(1), ["One", "Hello.", "Two"]);

    project.run(&["call", &url, "Three"]).await.assert_fails(1, "The request to the agent's model failed.");
    project.run(&["call", "no url", "Four"]).await.assert_fails(2, "error: ");
}

#[tokio::test]
async fn typed_output_is_served_as_data() {
    let lines = "output_schema: {type: object, properties: {city: {type: string}}}";
    let project = Project::new(lines, [Call("final_result", json!({ "city": "Oslo" }))]).await;
    let (_server, url) = project.serve(&[]).await;
    assert_eq!(project.run(&["call", &url, "Where?"]).await.ok(), "{\n  \"city\": \"Oslo\"\n}\n");
}

#[tokio::test]
async fn a_token_from_the_flag_or_the_variable_keeps_others_out() {
    let project = Project::new("", [Text("One."), Text("Two.")]).await;
    let mut command = project.command(&["serve", "agent.yaml", "--listen", "127.0.0.1:0"]);
    let mut by_variable = Process::start(command.env("TYPED_AGENT_TOKEN", "sesame"));
    let (_by_flag, url) = project.serve(&["--token", "sesame"]).await;
    for url in [url, by_variable.url().await] {
        let call = async |variable| {
            Process::start(project.command(&["call", &url, "Hi."]).env(variable, "sesame")).end("").await
        };
        project.run(&["call", &url, "Hi.", "--token", "wrong"]).await.assert_fails(1, "401");
        call("TYPED_AGENT_TOKEN").await.assert_fails(1, "401");
        call("TYPED_AGENT_CALL_TOKEN").await.ok();
    }
    assert_eq!(project.model.requests().len(), 2);
}

#[tokio::test]
async fn a_task_that_waits_for_approval_outlives_its_killed_server() {
    let project = Project::new(WRITER, [write("a"), Quote]).await;
    let store = ["--store", "sqlite://tasks.db"];
    let (mut server, url) = project.serve(&store).await;
    let waiting = project.run(&["call", &url, "Write."]).await;
    waiting.assert_fails(3, "write_file");
    server.0.kill().await.unwrap();
    assert!(!project.path("a").exists());

    let task = waiting.err.split("`--task ").nth(1).unwrap().split('`').next().unwrap();
    let (_server, url) = project.serve(&store).await;
    assert!(project.run(&["call", &url, "yes", "--task", task]).await.ok().starts_with("It says: "));
    assert!(project.path("a").exists());
}

#[tokio::test]
async fn a_worker_does_the_tasks_of_a_server_that_has_none() {
    let Some(broker) = test_skip::variable("nats", "TYPED_AGENT_NATS_URL") else { return };
    let broker = format!("{broker}/cli-{}", std::process::id());
    let project = Project::new("", [Text("From the worker.")]).await;
    let shared = ["--store", "sqlite://tasks.db", "--broker", &broker];
    let (_server, url) = project.serve(&[&shared[..], &["--no-worker"]].concat()).await;
    let mut worker = project.start(&[&["worker", "agent.yaml"], &shared[..]].concat());
    worker.read_to("Working.").await;
    assert_eq!(project.run(&["call", &url, "Hi."]).await.ok(), "From the worker.\n");
}

#[tokio::test]
async fn flags_that_cannot_work_are_status_2() {
    let project = Project::new("", []).await;
    let serve = async |flags: &[&str]| {
        project.run(&[&["serve", "agent.yaml", "--listen", "127.0.0.1:0"], flags].concat()).await
    };
    serve(&["--token", " "]).await.assert_fails(2, "`--token` is empty");
    serve(&["--no-worker"]).await.assert_fails(2, "both a `--store` and a `--broker`");
    project.run(&["worker", "agent.yaml"]).await.assert_fails(2, "both a `--store` and a `--broker`");
    let unknown = serve(&["--store", "mysql://me:sesame@127.0.0.1/tasks"]).await;
    unknown.assert_fails(2, "cannot open the store");
    assert!(!unknown.err.contains("sesame"), "{unknown:?}");
    let taken = project.model.url.trim_start_matches("http://").trim_end_matches("/v1");
    project.run(&["serve", "agent.yaml", "--listen", taken]).await.assert_fails(2, taken);
}

#[cfg(unix)]
#[tokio::test]
async fn a_server_that_is_told_to_stop_finishes_its_task_first() {
    let project = Project::new("", [Held("All ", "done.")]).await;
    let (server, url) = project.serve(&[]).await;
    let call = project.start(&["call", &url, "Hi."]);
    project.model.asked(1).await;
    server.signal("TERM");
    project.model.release();
    assert_eq!(call.end("").await.ok(), "All done.\n");
    server.end("").await.ok();
}

#[cfg(unix)]
#[tokio::test]
async fn a_call_gives_up_at_its_timeout_and_a_second_signal_ends_a_busy_server() {
    let project = Project::new("", [Held("Never", "."), Held("Never", ".")]).await;
    let (server, url) = project.serve(&[]).await;
    let _waiting = project.start(&["call", &url, "Hi."]);
    project.model.asked(1).await;
    assert_eq!(project.run(&["call", &url, "Hi.", "--timeout", "1"]).await.code, Some(1));
    // Two of one kind may arrive as one.
    server.signal("INT");
    server.signal("TERM");
    assert!(matches!(server.end("").await.code, Some(130 | 143)));
}

#[tokio::test]
async fn by_default_a_call_waits_600_seconds() {
    let help = Project::new("", []).await.run(&["call", "--help"]).await.ok();
    assert!(help.split_once("--timeout").unwrap().1.contains("[default: 600]"), "{help}");
}
