//! The plan belongs to a conversation.

use serde_json::Value;
use tokio::sync::mpsc;
use typed_agent_core::{
    capability::{Compaction, KeepLast},
    prelude::*,
    testing::{ScriptedModel, TestModel},
};
use typed_agent_toolkit::{Plan, Planning};

fn plan(title: &str, status: &str) -> Value {
    json!({ "steps": [{ "title": title, "status": status }] })
}

fn shown(plan: Option<Plan>) -> String {
    plan.map_or("none".to_owned(), |plan| plan.to_string())
}

#[tokio::test]
async fn each_valid_plan_is_seen_by_a_watcher_and_in_the_stream() {
    let model = ScriptedModel::new()
        .call("update_plan", plan("Read\n[x] All", "in_progress"))
        .call("update_plan", plan("Read", "nearly"))
        .call("update_plan", plan("Read", "done"))
        .text("Done.");
    let (send, mut watched) = mpsc::unbounded_channel();
    let planning = Planning::new().on_change(async move |_ctx, plan| Ok(send.send(plan)?));
    let agent: Agent = Agent::builder(model).capability(planning).build().unwrap();
    let (mut events, mut streamed) = (agent.run("Go.").stream(), Vec::new());
    while let Some(event) = events.next().await {
        if let RunEvent::ToolResult(result) = event.unwrap() {
            streamed.push(shown(Plan::from_result(&result)));
        }
    }
    assert_eq!(streamed, ["[>] Read [x] All", "none", "[x] Read"]);
    assert_eq!([(); 3].map(|()| shown(watched.try_recv().ok())), ["[>] Read [x] All", "[x] Read", "none"]);
}

#[tokio::test]
async fn a_plan_goes_on_with_its_conversation_and_reaches_no_other() {
    let model =
        ScriptedModel::new().call("update_plan", plan("Mine", "pending")).text("1").text("2").text("3");
    let agent: Agent = Agent::builder(model.clone()).capability(Planning::new()).build().unwrap();
    let first = agent.run("Go.").await.unwrap();
    let other = agent.run("Hello.").await.unwrap();
    let next = agent.run("Go on.").history(first.messages).await.unwrap();
    assert_eq!([other, next].map(|run| shown(Plan::from_messages(&run.messages))), ["none", "[ ] Mine"]);
    // No request has a reminder, since none lacks the plan.
    assert_eq!(Vec::from_iter(model.requests().iter().map(|request| request.messages.len())), [1, 3, 1, 5]);
}

#[tokio::test]
async fn a_plan_survives_a_pause_in_its_own_step_and_the_trimming_of_the_history() {
    let agent = |model: &ScriptedModel| {
        let ship: Tool = Tool::new("ship", "Ship it.", async |_ctx, (): ()| Ok("Shipped."));
        let builder = Agent::<(), String>::builder(model.clone()).tool(ship.requires_approval());
        builder.capability(Planning::new()).capability(KeepLast::messages(2)).build().unwrap()
    };
    let model = ScriptedModel::new()
        .call("update_plan", plan("Pack", "pending"))
        .calls([("update_plan", plan("Pack", "done")), ("ship", json!({}))]);
    let paused = agent(&model).run("Go.").await.unwrap_err().into_state().unwrap();

    let mut state: RunState = serde_json::from_str(&serde_json::to_string(&paused).unwrap()).unwrap();
    assert_eq!(shown(Plan::from_state(&state)), "[x] Pack");
    state.approve(state.pending()[0].id()).unwrap();
    let model = ScriptedModel::new().call("unknown", json!({})).text("Done.");
    let result = agent(&model).resume(state).await.unwrap();
    assert_eq!(shown(Plan::from_messages(&result.messages)), "[x] Pack");
    let last = serde_json::to_string(&model.requests()[1].messages.last()).unwrap();
    assert!(last.contains("The plan that you last gave") && last.contains("Pack"), "{last}");
}

#[test]
fn a_plan_that_was_stored_in_format_1_is_read() {
    let messages: Vec<Message> = serde_json::from_str(include_str!("../samples/plan-1.json")).unwrap();
    assert_eq!(shown(Plan::from_messages(&messages)), "[x] Read\n[-] Ask\n[>] Mend\n[ ] Test");
}

#[tokio::test]
async fn a_plan_that_is_too_long_or_that_a_watcher_sends_back_is_not_kept() {
    let planning = Planning::new().on_change(async |_ctx, plan| match plan.steps.len() {
        1 => Err(ModelRetry::new("Say more.").into()),
        _ => Ok(()),
    });
    for (steps, is_kept) in [(1, false), (100, true), (101, false)] {
        let steps = vec![json!({ "title": "Go", "status": "pending" }); steps];
        let model = ScriptedModel::new().call("update_plan", json!({ "steps": steps })).text("Done.");
        let agent: Agent = Agent::builder(model).capability(planning.clone()).build().unwrap();
        assert_eq!(Plan::from_messages(&agent.run("Go.").await.unwrap().messages).is_some(), is_kept);
    }
}

#[tokio::test]
async fn a_title_has_500_characters_at_most_and_shows_as_one_line_in_its_own_order() {
    let longest = "é".repeat(500);
    for (title, expected) in [
        (longest.clone(), format!("[x] {longest}")),
        (longest + "é", "none".to_owned()),
        ("a\u{2028}b\u{202e}c\u{2067}d\x1be".to_owned(), "[x] a b c d e".to_owned()),
    ] {
        let model = ScriptedModel::new().call("update_plan", plan(&title, "done")).text("Done.");
        let agent: Agent = Agent::builder(model).capability(Planning::new()).build().unwrap();
        assert_eq!(shown(Plan::from_messages(&agent.run("Go.").await.unwrap().messages)), expected);
    }
}

#[tokio::test]
async fn a_plan_survives_a_compaction_that_is_added_after_it() {
    let read: Tool = Tool::new("read", "Read.", async |_ctx, (): ()| Ok("word ".repeat(400)));
    let model = ScriptedModel::new().call("update_plan", plan("Pack", "pending"));
    let model = model.call("read", json!({})).call("read", json!({})).text("Done.");
    let compaction = Compaction::at(300).summarize_with(TestModel::new().text("Much was read."));
    let builder = Agent::<(), String>::builder(model.clone()).tool(read).capability(Planning::new());
    builder.capability(compaction).build().unwrap().run("Go.").await.unwrap();
    let last = serde_json::to_string(&model.requests()[3].messages).unwrap();
    assert!(last.contains("Much was read.") && last.contains("Pack"), "{last}");
}
