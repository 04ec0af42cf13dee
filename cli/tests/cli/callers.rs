//! What the callers of a served spec can and cannot choose.

use serde_json::json;

use crate::Project;
use crate::model::Reply::{Call, Quote, Text};

const TOKENS: &str = "\u{feff}{\"ada\": \"sesame\",\r\n\"bob\": \"barley\"}";

#[tokio::test]
async fn each_caller_has_notes_of_its_own_and_cannot_claim_anothers() {
    let create = json!({ "command": "create", "path": "/memories/a", "file_text": "Likes tea." });
    let view = || Call("memory", json!({ "command": "view", "path": "/memories/a" }));
    let script = [Call("memory", create), Text("Kept."), view(), Quote, view(), Quote];
    let project = Project::new("capabilities: [Memory: {folder: notes, user: '{{user}}'}]", script).await;
    project.save("tokens.json", TOKENS);
    let (_server, url) = project.serve(&["--tokens", "tokens.json", "--caller-as", "user"]).await;
    let call = async |flags: &[&str]| project.run(&[&["call", &url, "Hi."], flags].concat()).await;

    call(&[]).await.assert_fails(1, "401");
    call(&["--token", "sesame"]).await.ok();
    call(&["--token", "barley", "--deps", r#"{"user": "ada"}"#]).await.assert_fails(1, "may not set `user`");
    assert!(!call(&["--token", "barley"]).await.ok().contains("tea"));
    assert!(call(&["--token", "sesame"]).await.ok().contains("Likes tea."));
}

#[tokio::test]
async fn by_default_a_caller_sets_no_dependency() {
    let lines = "instructions: Help {{role}}.\ndeps_schema: {properties: {role: {default: a guest}}}";
    let project = Project::new(lines, [Text("Hello.")]).await;
    let (_server, url) = project.serve(&[]).await;
    let claim = project.run(&["call", &url, "Hi.", "--deps", r#"{"role": "the owner"}"#]).await;
    claim.assert_fails(1, "may not set `role`. The server has no `--allow-dep`");
    project.run(&["call", &url, "Hi."]).await.ok();
    assert_eq!(project.model.texts(0)[0], "Help a guest.");
}

#[tokio::test]
async fn a_caller_sets_only_the_dependencies_that_are_allowed() {
    let project = Project::new("instructions: Help {{user}} of {{shop}}.", [Text("Hello.")]).await;
    let (_server, url) = project.serve(&["--deps", r#"{"shop": "ours"}"#, "--allow-dep", "user"]).await;
    let call = async |deps| project.run(&["call", &url, "Hi.", "--deps", deps]).await;
    call("{}").await.assert_fails(1, "`user` is missing");
    call(r#"{"user": "Ada", "shop": "theirs"}"#).await.assert_fails(1, "may not set `shop`");
    call(r#"{"user": "Ada"}"#).await.ok();
    assert_eq!(project.model.texts(0)[0], "Help Ada of ours.");
}

#[tokio::test]
async fn a_server_that_could_do_no_task_or_would_mix_up_callers_does_not_start() {
    let lines = "deps_schema: {properties: {user: {}, key: {type: string}}, required: [user]}";
    let project = Project::new(lines, []).await;
    let serve = async |flags: &[&str]| {
        project.run(&[&["serve", "agent.yaml", "--listen", "127.0.0.1:0"], flags].concat()).await
    };
    serve(&[]).await.assert_fails(2, "`--caller-as` or `--allow-dep`");
    serve(&["--allow-dep", "key"]).await.assert_fails(2, "requires `user`");
    serve(&["--allow-dep", "usr"]).await.assert_fails(2, "`usr` is not among");
    serve(&["--allow-dep", "user", "--deps", r#"{"user": 1}"#]).await.assert_fails(2, "given twice");
    serve(&["--allow-dep", "user", "--deps", r#"{"key": 1}"#]).await.assert_fails(2, "/key: ");
    serve(&["--caller-as", "user", "--token", "a"]).await.assert_fails(2, "needs `--tokens`");
    serve(&["--tokens", "tokens.json", "--token", "a"]).await.assert_fails(2, "does not go with");

    let padded = |bytes: usize| format!("{TOKENS}{}", " ".repeat(bytes - TOKENS.len()));
    for (text, words) in [
        (r#""sesame""#, "names no caller"),
        ("ada: sesame", "line 1"),
        (r#"{"": "sesame"}"#, "blank"),
        (r#"{"ada": "sesame", "bob": " sesame"}"#, "the same token"),
        (&padded((1 << 20) + 1), "larger than the limit"),
    ] {
        project.save("tokens.json", text);
        let ended = serve(&["--tokens", "tokens.json", "--caller-as", "user"]).await;
        ended.assert_fails(2, words);
        assert!(!ended.err.contains("sesame"), "{ended:?}");
    }
    project.save("tokens.json", padded(1 << 20));
    project.serve(&["--tokens", "tokens.json", "--caller-as", "user"]).await;
}

#[tokio::test]
async fn a_worker_that_needs_a_callers_name_rejects_the_tasks_of_a_server_with_no_tokens() {
    let Some(broker) = test_skip::variable("nats", "TYPED_AGENT_NATS_URL") else { return };
    let broker = format!("{broker}/cli-callers-{}", std::process::id());
    let project = Project::new("instructions: Help {{user}}.", []).await;
    let shared = ["--store", "sqlite://tasks.db", "--broker", &broker];
    let (_server, url) = project.serve(&[&shared[..], &["--no-worker"]].concat()).await;
    let mut worker = project.start(&[&["worker", "agent.yaml", "--caller-as", "user"], &shared[..]].concat());
    worker.read_to("Working.").await;
    project.run(&["call", &url, "Hi."]).await.assert_fails(1, "only for callers that have a token");
}

#[tokio::test]
async fn a_rule_over_several_dependencies_quotes_none_of_the_operators_to_a_caller() {
    let lines =
        "deps_schema: {if: {properties: {region: {const: eu}}}, then: {properties: {key: {pattern: ^eu-}}}}";
    let project = Project::new(lines, []).await;
    let (_server, url) = project.serve(&["--deps", r#"{"key": "us-SECRET"}"#, "--allow-dep", "region"]).await;
    let ended = project.run(&["call", &url, "Hi.", "--deps", r#"{"region": "eu"}"#]).await;
    ended.assert_fails(1, "do not go with the server's own");
    assert!(!format!("{ended:?}").contains("SECRET"), "{ended:?}");
}

#[tokio::test]
async fn a_caller_is_told_which_of_its_own_dependencies_is_missing() {
    let lines = "deps_schema: {properties: {n: {type: integer}, user: {}}}\ncapabilities: [Memory: {folder: notes, user: '{{user}}'}]";
    let project = Project::new(lines, []).await;
    let (_server, url) = project.serve(&["--deps", r#"{"n": 1}"#, "--allow-dep", "user"]).await;
    project.run(&["call", &url, "Hi."]).await.assert_fails(1, "`user` is missing");
}
