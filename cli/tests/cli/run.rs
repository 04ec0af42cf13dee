//! `run`, `check` and `schema`.

use serde_json::{Value, json};

use crate::model::Reply::{Call, Held, Quote, Refusal, Text};
use crate::process::Process;
use crate::{Project, WRITER, write};

const GREETER: &str = "instructions: You help {{user_name}}.
deps_schema: {type: object, properties: {user_name: {type: string}}, required: [user_name]}";

#[tokio::test]
async fn run_prints_the_answer_to_a_prompt_with_dependencies_and_the_model_that_is_asked_for() {
    let project = Project::new(GREETER, [Text("Hello, Ada."), Text("Hello, Bob.")]).await;
    let ended = project.run(&["run", "agent.yaml", "Hi.", "--deps", r#"{"user_name": "Ada"}"#]).await;
    assert_eq!((ended.code, &*ended.out, &*ended.err), (Some(0), "Hello, Ada.\n", ""));
    assert_eq!(project.model.texts(0), ["You help Ada.", "Hi."]);

    project.save("bob.json", "\u{feff}{\"user_name\": \"Bob\"}\r\n");
    project.run(&["run", "agent.yaml", "Hi.", "--deps", "@bob.json", "-m", "openai-chat:other"]).await.ok();
    assert_eq!(project.model.texts(1)[0], "You help Bob.");
    assert_eq!(project.model.requests()[1]["model"], "other");
}

#[tokio::test]
async fn the_prompt_can_be_piped_in_any_encoding_up_to_its_limit() {
    let project = Project::new("", [Quote, Quote]).await;
    let utf16: Vec<u8> = "\u{feff}Grüß\r\ndich".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(project.start(&["run", "agent.yaml"]).end("Grüß\ndich").await.ok(), "It says: Grüß\ndich\n");
    assert_eq!(project.start(&["run", "agent.yaml", "-"]).end(utf16).await.ok(), "It says: Grüß\ndich\n");

    let blanks = async |bytes| project.start(&["run", "agent.yaml"]).end(vec![b' '; bytes]).await;
    blanks(16 << 20).await.assert_fails(2, "there is nothing to send");
    blanks((16 << 20) + 1).await.assert_fails(2, "limit of 16777216 bytes");
}

#[tokio::test]
async fn typed_output_is_printed_as_json_once_it_fits_the_schema() {
    let lines = "output_schema: {type: object, properties: {risk: {type: integer, maximum: 10}}}";
    let answer = |risk| Call("final_result", json!({ "risk": risk }));
    let project = Project::new(lines, [answer(11), answer(3)]).await;
    assert_eq!(project.run(&["run", "agent.yaml", "Hi."]).await.ok(), "{\n  \"risk\": 3\n}\n");
}

#[tokio::test]
async fn a_models_text_cannot_act_on_the_terminal_and_json_keeps_it_exact() {
    let text = "a\u{1b}[2Jb\u{9b}\u{202e}\n\tc";
    let project = Project::new("", [Text(text), Text(text), Refusal(text)]).await;
    assert_eq!(project.run(&["run", "agent.yaml", "Hi."]).await.ok(), "a\\u{1b}[2Jb\\u{9b}\\u{202e}\n\tc\n");
    let exact = project.run(&["run", "agent.yaml", "Hi.", "--json"]).await.ok();
    assert!(exact.is_ascii() && serde_json::from_str::<Value>(&exact).unwrap() == text, "{exact}");
    let refused = project.run(&["run", "agent.yaml", "Hi."]).await;
    refused.assert_fails(1, "[2Jb");
    assert!(!refused.err.contains(['\u{1b}', '\u{9b}']) && !refused.err.contains("test-key"), "{refused:?}");
}

#[tokio::test]
async fn a_mistake_is_status_2_and_costs_no_request() {
    let project = Project::new(GREETER, []).await;
    project.save("bad.yaml", "model: openai-chat:a\ninstrutions: Hi");
    for command in [
        &["run", "bad.yaml", "Hi."][..],
        &["chat", "bad.yaml"],
        &["serve", "bad.yaml"],
        &["check", "bad.yaml"],
    ] {
        let ended = project.run(command).await;
        ended.assert_fails(2, "error: bad.yaml:2: unknown key `instrutions`. Did you mean `instructions`?\n");
    }
    project.run(&["run", "gone.yaml", "Hi."]).await.assert_fails(2, "gone.yaml: cannot be read");
    project.run(&["run", "agent.yaml", "Hi."]).await.assert_fails(2, "user_name");
    project.run(&["run", "agent.yaml", "Hi.", "--deps", "[]"]).await.assert_fails(2, "takes a JSON object");
    project.run(&["check", "agent.yaml", "--deps", "{}"]).await.assert_fails(2, "user_name");
    project.run(&["check", "agent.yaml"]).await.ok();
    assert!(project.model.requests().is_empty());
}

#[tokio::test]
async fn a_compatible_server_gets_the_key_that_the_spec_names_and_never_openais() {
    let project = Project::new("", [Text("One."), Text("Two.")]).await;
    for (key, sent) in [("", Value::Null), (", api_key: {env: MY_KEY}", json!("Bearer mine"))] {
        let provider = format!("{{OpenAICompatible: {{base_url: '{}'{key}}}}}", project.model.url);
        project.save("agent.yaml", format!("model: {{name: 'openai-chat:local', provider: {provider}}}"));
        Process::start(project.command(&["run", "agent.yaml", "Hi."]).env("MY_KEY", "mine"))
            .end("")
            .await
            .ok();
        assert_eq!(project.model.requests().pop().unwrap()["authorization"], sent);
    }
}

#[tokio::test]
async fn with_nobody_to_ask_a_call_runs_only_if_a_flag_approves_it() {
    let script = [write("a"), write("a"), write("b"), Text("Done."), write("c"), Text("Done.")];
    let project = Project::new(WRITER, script).await;
    // What is piped in is no person's answer.
    let piped = project.start(&["run", "agent.yaml", "Write."]).end("y\n").await;
    piped.assert_fails(3, "add `--approve write_file`");
    project
        .run(&["run", "agent.yaml", "Write.", "--approve", "edit_file"])
        .await
        .assert_fails(3, "did not run");
    project.run(&["run", "agent.yaml", "Write.", "--approve", "write_file"]).await.ok();
    project.run(&["run", "agent.yaml", "Write.", "--yes"]).await.ok();
    assert_eq!(["a", "b", "c"].map(|name| project.path(name).exists()), [false, true, true]);
}

#[tokio::test]
async fn a_reader_that_has_left_is_no_error() {
    let project = Project::new("", [Held("Too ", "late.")]).await;
    let mut process = project.start(&["run", "agent.yaml", "Hi."]);
    drop(process.0.stdout.take());
    project.model.release();
    let ended = process.end("").await;
    assert_eq!((ended.code, &*ended.err), (Some(0), ""));
}

#[cfg(unix)]
#[tokio::test]
async fn a_signal_ends_a_run_with_its_usual_status() {
    let project = Project::new("", [Held("Never", "."), Held("Never", ".")]).await;
    for (times, signal, code) in [(1, "INT", 130), (2, "TERM", 143)] {
        let process = project.start(&["run", "agent.yaml", "Hi."]);
        project.model.asked(times).await;
        process.signal(signal);
        assert_eq!(process.end("").await.code, Some(code));
    }
}

#[tokio::test]
async fn schema_prints_the_committed_schema() {
    let printed = Project::new("", []).await.run(&["schema"]).await.ok();
    assert!(printed.lines().eq(include_str!("../../../agent-spec/schema.json").lines()));
}

#[tokio::test]
async fn a_file_of_dependencies_may_have_one_mebibyte() {
    let project = Project::new("", []).await;
    let check = async |bytes: usize| {
        project.save("deps.json", format!("{{}}{}", " ".repeat(bytes - 2)));
        project.run(&["check", "agent.yaml", "--deps", "@deps.json"]).await
    };
    check(1 << 20).await.ok();
    check((1 << 20) + 1).await.assert_fails(2, "limit of 1048576 bytes");
}
