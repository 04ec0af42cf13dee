//! Approvals and questions, and what a browser cannot make of them.

use std::{sync::Arc, time::Duration};

use typed_agent_core::checkpoint::{Checkpoint, CheckpointError, Checkpoints, MemoryCheckpoints};

use crate::fixtures::*;

fn refunding() -> ScriptedModel {
    ScriptedModel::new().call("refund", json!({ "euros": 5 })).text("Done.")
}

fn shop(model: &ScriptedModel, paid: &Paid, name: &str) -> AgUiServer {
    let builder = Agent::builder(model.clone()).name(name).tool(paid.tool::<()>().requires_approval());
    AgUiServer::new(&builder.tool(Tool::<()>::ask_user()).build().unwrap(), ())
}

async fn interrupts(served: &Served, fields: Value) -> Vec<Value> {
    served.run(fields).await.last()["outcome"]["interrupts"].as_array().unwrap().clone()
}

fn resolved(interrupt: &Value, payload: Value) -> Value {
    json!({ "interruptId": interrupt["id"], "status": "resolved", "payload": payload })
}

fn approve(interrupt: &Value) -> Value {
    resolved(interrupt, json!({ "approved": true }))
}

fn cancel(interrupt: &Value) -> Value {
    json!({ "interruptId": interrupt["id"], "status": "cancelled" })
}

async fn paused() -> (ScriptedModel, Paid, Served, Value) {
    let (model, paid) = (refunding(), Paid::default());
    let served = serve(shop(&model, &paid, "shop").into_router()).await;
    let asked = interrupts(&served, json!({})).await.remove(0);
    (model, paid, served, asked)
}

#[tokio::test]
async fn what_was_asked_is_what_runs_whatever_the_history_says_by_then() {
    let (model, paid, served, asked) = paused().await;
    assert_eq!(asked["metadata"], json!({ "toolName": "refund", "args": { "euros": 5 } }));
    let changed = called(&json!("a"), &asked["toolCallId"], "refund", r#"{"euros":900}"#);
    let messages = json!([user(), changed, returned(&asked["toolCallId"], "Refunded 900.")]);
    let events = served.run(json!({ "messages": messages, "resume": [approve(&asked)] })).await;
    assert_eq!(events.of("TOOL_CALL_RESULT")[0]["toolCallId"], asked["toolCallId"]);
    assert_eq!((paid.all(), results_sent(&model)), (vec![5], vec!["Refunded 5.".to_owned()]));
}

/// Lets no claim through until two requests have loaded the pause.
struct Racing(MemoryCheckpoints, tokio::sync::Barrier);

#[typed_agent_core::async_trait]
impl Checkpoints for Racing {
    async fn append(&self, id: &str, position: u64, checkpoint: Checkpoint) -> Result<(), CheckpointError> {
        if position > 0 {
            self.1.wait().await;
        }
        self.0.append(id, position, checkpoint).await
    }

    async fn load(&self, id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        self.0.load(id).await
    }

    async fn remove(&self, id: &str) -> Result<(), CheckpointError> {
        self.0.remove(id).await
    }
}

#[tokio::test]
async fn an_approval_runs_once_though_it_reaches_two_servers_together_and_comes_again() {
    let (model, paid) = (refunding(), Paid::default());
    let store = Arc::new(Racing(MemoryCheckpoints::new(), tokio::sync::Barrier::new(2)));
    let server = || serve(shop(&model, &paid, "shop").store(store.clone()).into_router());
    let (one, two) = (server().await, server().await);
    let resume = json!({ "resume": [approve(&interrupts(&one, json!({})).await[0])] });
    let (first, second) = tokio::join!(one.run(resume.clone()), two.run(resume.clone()));
    assert_eq!(first.text() + &second.text(), "Done.");
    one.run(resume).await.assert_error("unknown_interrupt", "already answered");
    assert_eq!(paid.all(), [5]);
}

#[tokio::test]
async fn a_wrong_answer_runs_nothing_and_leaves_the_interrupt_open() {
    let (_, paid, served, asked) = paused().await;
    let other = json!({ "id": asked["id"].as_str().unwrap().replace(".0", ".1") });
    let edited = json!({ "approved": true, "editedArgs": { "euros": 900 } });
    let moved_on = json!([user(), { "id": "u2", "role": "user", "content": "Stop." }]);
    for (fields, words) in [
        (json!({ "resume": [resolved(&asked, edited)] }), "unknown field `editedArgs`"),
        (json!({ "resume": [resolved(&asked, json!({ "approved": "no" }))] }), "expected a boolean"),
        (json!({ "resume": [resolved(&asked, Value::Null)] }), "such as"),
        (json!({ "resume": [approve(&asked), approve(&other)] }), "was not asked"),
        (json!({ "resume": [cancel(&asked), approve(&asked)] }), "answered twice"),
        (json!({ "resume": [approve(&asked)], "messages": moved_on }), "a new message"),
        (json!({ "resume": [approve(&asked)], "tools": [{ "name": "" }] }), "tool name"),
    ] {
        served.run(fields).await.assert_error("invalid_input", words);
    }
    let elsewhere = json!({ "resume": [approve(&asked)], "threadId": "another" });
    served.run(elsewhere).await.assert_error("unknown_interrupt", "unknown");
    assert!(paid.all().is_empty());
    served.run(json!({ "resume": [approve(&asked)] })).await;
    assert_eq!(paid.all(), [5]);
}

#[tokio::test]
async fn an_approval_that_comes_with_a_clashing_tool_is_spent_and_runs_nothing() {
    let (_, paid, served, asked) = paused().await;
    let clashing = json!({ "resume": [approve(&asked)], "tools": [{ "name": "refund" }] });
    served.run(clashing).await.assert_error("invalid_input", "has a tool named `refund`");
    served.run(json!({ "resume": [approve(&asked)] })).await.assert_error("unknown_interrupt", "already");
    assert!(paid.all().is_empty());
}

#[tokio::test]
async fn another_agent_on_the_same_store_does_not_take_the_approval() {
    let (model, paid, store) = (refunding(), Paid::default(), MemoryCheckpoints::new());
    let server = |name| serve(shop(&model, &paid, name).store(store.clone()).into_router());
    let asked = interrupts(&server("shop").await, json!({})).await.remove(0);
    let events = server("bank").await.run(json!({ "resume": [approve(&asked)] })).await;
    events.assert_error("unknown_interrupt", "unknown");
}

#[tokio::test]
async fn an_expired_interrupt_can_only_be_cancelled() {
    let (model, paid) = (refunding(), Paid::default());
    let served = serve(shop(&model, &paid, "shop").answer_within(Duration::ZERO).into_router()).await;
    let asked = interrupts(&served, json!({})).await.remove(0);
    served.run(json!({ "resume": [approve(&asked)] })).await.assert_error("unknown_interrupt", "expired");
    assert_eq!(served.run(json!({ "resume": [cancel(&asked)] })).await.text(), "Done.");
    assert!(paid.all().is_empty());
}

#[tokio::test]
async fn a_run_that_nobody_answers_leaves_the_store_after_a_day() {
    let store = MemoryCheckpoints::new();
    let served = serve(shop(&refunding(), &Paid::default(), "shop").store(store.clone()).into_router()).await;
    let asked = interrupts(&served, json!({})).await.remove(0);
    let key = format!("ag-ui/{}", asked["id"].as_str().unwrap().trim_end_matches(".0"));
    tokio::time::pause();
    for (minutes, kept) in [(23 * 60, 1), (61, 0)] {
        tokio::time::sleep(Duration::from_secs(minutes * 60)).await;
        assert_eq!(store.load(&key).await.unwrap().len(), kept);
    }
}

#[tokio::test]
async fn cancelling_with_a_new_message_ends_the_interrupt_and_answers_the_message() {
    let (model, paid, served, asked) = paused().await;
    let messages = json!([user(), { "id": "u2", "role": "user", "content": "Never mind." }]);
    served.run(json!({ "resume": [cancel(&asked)], "messages": messages })).await;
    assert!(json!(last_sent(&model)).to_string().contains("Never mind."));
    served.run(json!({ "resume": [approve(&asked)] })).await.assert_error("unknown_interrupt", "already");
    assert!(paid.all().is_empty());
}

#[tokio::test]
async fn a_denial_a_question_and_a_front_end_tool_can_wait_together() {
    let calls =
        [("refund", json!({ "euros": 5 })), ("ask_user", json!({ "question": "Why?" })), ("pick", json!({}))];
    let (model, paid) = (ScriptedModel::new().calls(calls), Paid::default());
    let served = serve(shop(&model, &paid, "shop").into_router()).await;
    let asked = interrupts(&served, json!({ "tools": [{ "name": "pick" }] })).await;
    assert_eq!(
        json!([asked[0]["reason"], asked[1]["reason"], asked[1]["message"]]),
        json!(["tool_call", "input_required", "Why?"])
    );

    let denial = resolved(&asked[0], json!({ "approved": false, "reason": "Too much." }));
    served.run(json!({ "resume": [denial] })).await.assert_error("invalid_input", "no answer");
    let events = served.run(json!({ "resume": [denial, resolved(&asked[1], json!("Broken."))] })).await;
    let results: Vec<_> = events.of("TOOL_CALL_RESULT").iter().map(|result| &result["content"]).collect();
    assert_eq!(results, ["The call was denied. Too much.", "Broken."]);
    assert_eq!(events.last()["outcome"]["pendingToolCallIds"].as_array().unwrap().len(), 1);
    assert!(paid.all().is_empty());
}

#[tokio::test]
async fn a_pause_of_format_1_is_resumed_and_a_later_format_is_not_misread() {
    const ID: &str = "5b0e3c1e-7a52-4f0b-9d3e-2f6a8c41d7b9";
    let sample = include_str!("pause-1.json");
    for (stored, expected) in [(sample.to_owned(), vec![5]), (sample.replacen(": 1,", ": 2,", 1), vec![])] {
        let (model, paid, store) =
            (ScriptedModel::new().text("Done."), Paid::default(), MemoryCheckpoints::new());
        store.append(&format!("ag-ui/{ID}"), 0, Checkpoint::from_json(stored).unwrap()).await.unwrap();
        let served = serve(shop(&model, &paid, "shop").store(store).into_router()).await;
        served.run(json!({ "resume": [approve(&json!({ "id": format!("{ID}.0") }))] })).await;
        assert_eq!(paid.all(), expected);
    }
}
