//! The toolkit, named in files.

use std::fs;
use std::path::Path;

use serde_json::Value;
use typed_agent_core::prelude::*;
use typed_agent_core::testing::ScriptedModel;
use typed_agent_spec::{Spec, SpecError};

use crate::{agent, answers, assert_mistakes, folder, request, tool_names};

/// A spec in this folder, of these capabilities.
fn saved(folder: &Path, items: &str) -> Spec {
    fs::write(folder.join("agent.yaml"), format!("model: openai:gpt-5\ncapabilities: [{items}]")).unwrap();
    Spec::read(folder.join("agent.yaml")).unwrap()
}

/// The answer to one call, or `None` if that waits for approval.
async fn call(spec: &Spec, deps: Value, tool: &str, args: Value) -> Option<String> {
    let model = ScriptedModel::new().call(tool, args).text("Done.");
    match agent(spec, &model).run_with("Go.", deps).outcome().await.unwrap() {
        Outcome::Done(result) => answers(&result.messages).pop(),
        Outcome::Paused(_) => None,
    }
}

#[tokio::test]
async fn each_part_gives_its_tools() {
    let folder = folder(&[]);
    let items = "Planning, Files: {root: ., read_only: true, tool_prefix: my}, Commands: ., \
                 Memory: {folder: notes, user: me}, SubAgents: [{name: a, description: b}]";
    assert_eq!(
        tool_names(&request(&saved(folder.path(), items), json!({})).await),
        [
            "my_list_files",
            "my_read_file",
            "my_search_files",
            "run_command",
            "memory",
            "delegate",
            "update_plan"
        ]
    );
}

#[tokio::test]
async fn the_root_is_relative_to_the_file_and_approval_holds_only_changes() {
    let folder = folder(&[("work/a.txt", "one\ntwo\n")]);
    let write = json!({ "path": "b.txt", "text": "new" });
    let guarded = saved(folder.path(), "Files: {root: work, approval: true, max_lines: 1}");
    let read = call(&guarded, json!({}), "read_file", json!({ "path": "a.txt" })).await.unwrap();
    assert!(read.contains("one") && !read.contains("two"), "{read}");
    assert_eq!(call(&guarded, json!({}), "write_file", write.clone()).await, None);
    assert!(!folder.path().join("work/b.txt").exists());

    call(&saved(folder.path(), "Files: work"), json!({}), "write_file", write).await.unwrap();
    assert_eq!(fs::read_to_string(folder.path().join("work/b.txt")).unwrap(), "new");
}

#[cfg(unix)]
#[tokio::test]
async fn commands_wait_for_approval_unless_told_not_to_and_get_only_the_variables_that_are_named() {
    let folder = folder(&[("work/a.txt", "")]);
    let line = json!({ "command": "echo $(ls) $A $B $CARGO_PKG_NAME [$CARGO_MANIFEST_DIR]" });
    assert_eq!(
        call(&saved(folder.path(), "Commands: work"), json!({}), "run_command", line.clone()).await,
        None
    );
    let free = "Commands: {root: work, approval: false, env: {A: a, B: {env: CARGO_PKG_NAME}}, pass_env: [CARGO_PKG_NAME]}";
    let printed = call(&saved(folder.path(), free), json!({}), "run_command", line).await.unwrap();
    assert!(printed.ends_with("a.txt a typed-agent-spec typed-agent-spec []"), "{printed}");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn confined_commands_see_only_the_root_and_what_is_readable() {
    let folder = folder(&[("work/a", "mine "), ("shown/b", "shown "), ("hidden/c", "hidden ")]);
    if let Err(error) = typed_agent_toolkit::ConfinedRunner::new(folder.path()).unwrap().check().await {
        return test_skip::skip("bubblewrap", &error.to_string()).unwrap_or(());
    }
    let spec = saved(folder.path(), "Commands: {root: work, confined: true, readable: [shown]}");
    let line = format!("cat a {0}/shown/b {0}/hidden/c 2>/dev/null", folder.path().display());
    let printed = call(&spec, json!({}), "run_command", json!({ "command": line })).await.unwrap();
    assert!(printed.ends_with("mine shown "), "{printed}");
}

#[tokio::test]
async fn memory_is_apart_for_each_user_and_refuses_a_run_with_none() {
    let folder = folder(&[]);
    let spec = || saved(folder.path(), "Memory: {folder: notes, user: 'team-{{id}}'}");
    let create = json!({ "command": "create", "path": "/memories/a", "file_text": "Likes tea." });
    let view = json!({ "command": "view", "path": "/memories/a" });
    call(&spec(), json!({ "id": "ada" }), "memory", create).await.unwrap();
    assert!(
        call(&spec(), json!({ "id": "ada" }), "memory", view.clone()).await.unwrap().contains("Likes tea.")
    );
    assert!(!call(&spec(), json!({ "id": "bob" }), "memory", view.clone()).await.unwrap().contains("tea"));
    assert!(folder.path().join("notes").is_dir());

    for deps in [json!({}), json!({ "id": null })] {
        let model = ScriptedModel::new().call("memory", view.clone());
        let error = agent(&spec(), &model).run_with("Go.", deps).await.unwrap_err();
        assert!(error.to_string().contains("`id` is missing"), "{error}");
    }
}

#[tokio::test]
async fn a_sub_agent_has_its_own_file_and_folder_and_the_callers_model_and_dependencies() {
    let reader =
        "name: reader\ndescription: Reads.\ninstructions: Read for {{user}}.\ncapabilities: [Files: docs]";
    let folder = folder(&[("team/reader.yaml", reader), ("team/docs/a.txt", "Bees dance.")]);
    let model = ScriptedModel::new()
        .call("delegate", json!({ "agent": "reader", "task": "Read a.txt." }))
        .call("read_file", json!({ "path": "a.txt" }))
        .text("They dance.")
        .text("Done.");
    let agent = agent(&saved(folder.path(), "SubAgents: [team/reader.yaml]"), &model);
    let result = agent.run_with("Go.", json!({ "user": "Ada" })).await.unwrap();
    assert_eq!(answers(&result.messages), ["They dance."]);
    let second = &model.requests()[2];
    assert_eq!(second.instructions.as_deref(), Some("Read for Ada."));
    assert!(answers(&second.messages)[0].contains("Bees dance."));
}

#[tokio::test]
async fn a_sub_agent_with_no_schema_has_the_names_and_the_defaults_of_its_callers() {
    let lines = |name: &str| {
        format!(
            "deps_schema: {{properties: {{tone: {{default: kind}}}}}}\ncapabilities:\n- SubAgents:\n  \
             - {{name: a, description: b, instructions: 'Be {{{{{name}}}}}.'}}"
        )
    };
    assert_mistakes(&[(&lines("tones"), "line 5: unknown variable `tones`. Did you mean `tone`?")]);
    let model =
        ScriptedModel::new().call("delegate", json!({ "agent": "a", "task": "Go." })).text("A.").text("B.");
    agent(&crate::spec(&lines("tone")).unwrap(), &model).run_with("Go.", json!({})).await.unwrap();
    assert_eq!(model.requests()[1].instructions.as_deref(), Some("Be kind."));
}

fn load(spec: &Spec) -> Result<(), SpecError> {
    spec.builder::<Value, Value>().map(drop)
}

#[test]
fn a_mistake_in_a_sub_agent_names_its_own_file() {
    let folder = folder(&[("bad.yaml", "name: a\ndescripton: b")]);
    let error = load(&saved(folder.path(), "SubAgents: [bad.yaml]")).unwrap_err();
    assert_eq!((error.file(), error.line()), (Some(&*folder.path().join("bad.yaml")), Some(2)));
    let error = load(&saved(folder.path(), "SubAgents: [gone.yaml]")).unwrap_err().to_string();
    assert!(error.contains("agent.yaml:2: ") && error.contains("gone.yaml: cannot be read"), "{error}");
}

#[test]
fn sub_agents_may_nest_8_deep_and_number_100() {
    let folder = folder(&[("0", "{name: a, description: b}")]);
    for level in 1..=8 {
        let text = format!("{{name: a, description: b, capabilities: [SubAgents: ['{}']]}}", level - 1);
        fs::write(folder.path().join(level.to_string()), text).unwrap();
    }
    load(&saved(folder.path(), "SubAgents: ['7']")).unwrap();
    assert!(
        load(&saved(folder.path(), "SubAgents: ['8']")).unwrap_err().message().contains("more than 8 deep")
    );
    fs::write(folder.path().join("0"), "{name: a, description: b, capabilities: [SubAgents: ['0']]}")
        .unwrap();
    assert!(load(&saved(folder.path(), "SubAgents: ['0']")).unwrap_err().message().contains("name itself"));

    let many = |n| {
        let agents: String = (0..n).map(|n| format!("{{name: a{n}, description: b}},")).collect();
        load(&saved(folder.path(), &format!("SubAgents: [{agents}]")))
    };
    many(100).unwrap();
    assert!(many(101).unwrap_err().message().contains("more than 100"));
}

#[test]
fn what_could_never_work_is_a_mistake() {
    let team = "capabilities:\n- SubAgents:\n  - {name: a, description: b}\n  - ";
    assert_mistakes(&[
        ("capabilities:\n- Files: no-such-folder", "line 3: `root`: cannot "),
        (
            "capabilities:\n- Commands:\n    root: .\n    readable: [a]",
            "line 5: `readable`: without `confined: true`",
        ),
        ("capabilities:\n- Memory: {folder: a, user: ' '}", "line 3: `user`: it is blank"),
        (
            "deps_schema: {properties: {user_id: {}}}\ncapabilities:\n- Memory: {folder: a, user: '{{userid}}'}",
            "line 4: unknown variable `userid`. Did you mean `user_id`?",
        ),
        (&format!("{team}{{name: a, description: c}}"), "line 5: `agents`: two are named `a`"),
        (&format!("{team}{{name: c}}"), "line 5: `agents`: a sub-agent needs a `name` and a `description`"),
        (&format!("{team}name: c\n    retrys: 1"), "line 6: unknown key `retrys`. Did you mean `retries`?"),
    ]);
}

#[test]
fn what_capabilities_and_sub_agents_need_of_the_dependencies_is_checked_before_a_run() {
    for capability in [
        "Memory: {folder: notes, user: '{{user}}'}",
        "Mcp: {url: 'http://127.0.0.1:1/mcp', headers: {X-User: '{{user}}'}}",
        "SubAgents: {agents: [{name: a, description: b, deps_schema: {required: [user]}}]}",
    ] {
        let spec = crate::spec(&format!("capabilities: [{capability}]")).unwrap();
        agent(&spec, &ScriptedModel::new());
        assert!(spec.check_deps(&json!({})).unwrap_err().to_string().contains("user"), "{capability}");
        spec.check_deps(&json!({ "user": "ada" })).unwrap();
    }
}
