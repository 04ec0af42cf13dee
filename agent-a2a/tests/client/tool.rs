//! A remote agent as a tool.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use axum::Json;
use axum::response::IntoResponse;
use serde_json::Value;
use tokio::sync::{Notify, mpsc};
use typed_agent_a2a::client::{ClientError, TaskFilter};
use typed_agent_a2a::{A2aClient, TaskState, ToA2a};
use typed_agent_core::messages::{ToolOutcome, ToolReturnPart};
use typed_agent_core::prelude::*;
use typed_agent_core::testing::{ScriptedModel, TestModel};

use crate::actor::{actor, serve, soon};
use crate::stub::{Stub, card, completed, result, task};

fn caller(tool: Tool, args: Value) -> Agent {
    let model = ScriptedModel::new().call("remote", args).text("Done.");
    Agent::builder(model).tool(tool.name("remote")).build().unwrap()
}

/// Has a model call the tool once, after `history`, and gives the tool's result and the messages.
async fn call(tool: Tool, args: Value, history: Vec<Message>) -> (ToolReturnPart, Vec<Message>) {
    let messages = soon(caller(tool, args).run("Go.").history(history).into_future()).await.unwrap().messages;
    (messages.iter().flat_map(Message::tool_returns).last().unwrap().clone(), messages)
}

async fn until_one_task_is(client: &A2aClient, state: TaskState) {
    soon(async {
        while client.list(TaskFilter::new().state(state)).await.unwrap().total != 1 {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    })
    .await;
}

/// An agent that asks a question and wants to make a refund, with the count of its refunds.
async fn shop() -> (A2aClient, Arc<AtomicUsize>) {
    let refunds = Arc::new(AtomicUsize::new(0));
    let count = refunds.clone();
    let refund =
        Tool::new("refund", "Refund.", async move |_, (): ()| Ok(count.fetch_add(1, Ordering::Relaxed)));
    let model = TestModel::new().tool_args("ask_user", json!({ "question": "Which order?" }));
    let agent: Agent =
        Agent::builder(model).tool(Tool::ask_user()).tool(refund.requires_approval()).build().unwrap();
    (A2aClient::connect(serve(agent.to_a2a()).await).await.unwrap(), refunds)
}

#[tokio::test]
async fn the_tool_is_named_from_the_card_and_gives_text_or_data() {
    let client = A2aClient::connect(serve(actor().name("The Actor (v2)")).await).await.unwrap();
    let tool: Tool = client.as_tool();
    assert_eq!(tool.definition().name, "ask_the_actor_v2");
    assert!(tool.definition().description.ends_with("Public.\n- Act: Follows cues."));
    for (cue, value) in [
        ("hello", json!("Hello there")),
        ("direct", json!("No task needed.")),
        ("typed", json!({ "points": 7, "remarks": ["tidy"] })),
    ] {
        let (result, _) = call(tool.clone(), json!({ "prompt": cue }), vec![]).await;
        assert_eq!((result.outcome, result.content), (ToolOutcome::Success, value));
    }
}

#[tokio::test]
async fn a_failed_task_is_a_failed_call_and_a_broken_server_ends_the_run() {
    let client = A2aClient::connect(serve(actor()).await).await.unwrap();
    for cue in ["fail", "reject"] {
        assert_eq!(
            call(client.as_tool(), json!({ "prompt": cue }), vec![]).await.0.outcome,
            ToolOutcome::Failed
        );
    }
    let broken = Stub::new(|_| "<html>".into_response()).await.client().await;
    let error = caller(broken.as_tool(), json!({ "prompt": "hi" })).run("Go.").await.unwrap_err();
    assert!(std::error::Error::source(&error).unwrap().is::<ClientError>(), "{error}");
}

#[tokio::test]
async fn dropping_the_run_cancels_the_remote_task() {
    let client = A2aClient::connect(serve(actor()).await).await.unwrap();
    let run = tokio::spawn(caller(client.as_tool(), json!({ "prompt": "hang" })).run("Go.").into_future());
    until_one_task_is(&client, TaskState::Working).await;
    run.abort();
    until_one_task_is(&client, TaskState::Canceled).await;
}

#[tokio::test]
async fn a_run_dropped_before_the_task_has_an_id_still_cancels_it() {
    for streams in [true, false] {
        let (gate, (sender, mut calls)) = (Arc::new(Notify::new()), mpsc::unbounded_channel());
        let opened = gate.clone();
        let stub = Stub::raw(move |seen| {
            let (opened, sender) = (opened.clone(), sender.clone());
            async move {
                if seen.body.is_null() {
                    let mut card = card("/");
                    card["capabilities"]["streaming"] = streams.into();
                    return Json(card).into_response();
                }
                sender.send(seen.body).unwrap();
                opened.notified().await;
                result(json!({ "task": task("WORKING", json!([])) }))
            }
        });
        let agent = caller(stub.await.client().await.as_tool(), json!({ "prompt": "hi" }));
        let run = tokio::spawn(agent.run("Go.").into_future());
        soon(calls.recv()).await.unwrap();
        run.abort();
        assert!(run.await.unwrap_err().is_cancelled());
        gate.notify_one();
        let cancel = soon(calls.recv()).await.unwrap();
        assert_eq!((&cancel["method"], &cancel["params"]["id"]), (&json!("CancelTask"), &json!("t")));
    }
}

#[tokio::test]
async fn the_model_answers_a_question_but_only_one_that_was_put_to_it() {
    let client = A2aClient::connect(serve(actor()).await).await.unwrap();
    let (asked, history) = call(client.as_tool(), json!({ "prompt": "ask" }), vec![]).await;
    assert_eq!(asked.content["question"], "Which colour?");
    let reply = json!({ "prompt": "red", "task_id": asked.content["task_id"] });

    let stranger = caller(client.as_tool(), reply.clone()).run("Go.").await.unwrap();
    assert!(serde_json::to_string(&stranger.messages).unwrap().contains("No question waits"));
    assert_eq!(call(client.as_tool(), reply, history).await.0.content, "You chose red.");
}

#[tokio::test]
async fn an_approval_that_nobody_gives_cancels_the_task_and_runs_nothing() {
    let (client, refunds) = shop().await;
    let (result, _) = call(client.as_tool(), json!({ "prompt": "yes, approve" }), vec![]).await;
    assert_eq!(result.outcome, ToolOutcome::Failed);
    assert!(result.content.to_string().contains("approval for `refund`"), "{result:?}");
    until_one_task_is(&client, TaskState::Canceled).await;
    assert_eq!(refunds.load(Ordering::Relaxed), 0);
}

#[tokio::test]
async fn a_pending_call_of_an_unknown_kind_is_not_put_to_the_model() {
    let mut waiting = task("INPUT_REQUIRED", json!([]));
    let data = json!({ "pending": [{ "id": "1", "tool_name": "pay", "kind": "signature" }] });
    waiting["status"]["message"] =
        json!({ "messageId": "m", "role": "ROLE_AGENT", "parts": [{ "data": data }] });
    let client = Stub::new(move |_| result(json!({ "task": waiting }))).await.client().await;
    assert_eq!(
        call(client.as_tool(), json!({ "prompt": "Pay." }), vec![]).await.0.outcome,
        ToolOutcome::Failed
    );
}

#[tokio::test]
async fn the_handler_decides_approvals_and_the_model_gets_the_questions() {
    for (decision, made) in [(Decision::Approve, 1), (Decision::Deny("Not today.".into()), 0)] {
        let (client, refunds) = shop().await;
        let tool: Tool = client.as_tool_deciding(async move |_, call| {
            Ok(if call.tool_name() == "refund" { decision } else { Decision::Wait })
        });
        let (asked, history) = call(tool.clone(), json!({ "prompt": "Refund it." }), vec![]).await;
        assert_eq!(asked.content["question"], "Which order?");
        let (done, _) =
            call(tool, json!({ "prompt": "A-1042", "task_id": asked.content["task_id"] }), history).await;
        assert!(done.content.to_string().contains("A-1042"), "{done:?}");
        assert_eq!(refunds.load(Ordering::Relaxed), made);
    }
}

#[tokio::test]
async fn a_call_may_pause_32_times_and_the_handler_decides_no_more() {
    let mut waiting = task("INPUT_REQUIRED", json!([]));
    let data = json!({ "pending": [{ "id": "1", "tool_name": "pay", "kind": "approval" }] });
    waiting["status"]["message"] =
        json!({ "messageId": "m", "role": "ROLE_AGENT", "parts": [{ "data": data }] });
    for (pauses, outcome, told) in
        [(32, ToolOutcome::Success, "Paid."), (33, ToolOutcome::Failed, "paused more than 32 times")]
    {
        let (waiting, sends) = (waiting.clone(), Arc::new(AtomicUsize::new(0)));
        let stub = Stub::new(move |_| match sends.fetch_add(1, Ordering::Relaxed) < pauses {
            true => result(json!({ "task": waiting })),
            false => completed("Paid."),
        });
        let decisions = Arc::new(AtomicUsize::new(0));
        let count = decisions.clone();
        let tool = stub.await.client().await.as_tool_deciding(async move |_, _| {
            count.fetch_add(1, Ordering::Relaxed);
            Ok(Decision::Approve)
        });
        let (result, _) = call(tool, json!({ "prompt": "Pay." }), vec![]).await;
        assert!(result.outcome == outcome && result.content.to_string().contains(told), "{result:?}");
        assert_eq!(decisions.load(Ordering::Relaxed), 32);
    }
}

#[tokio::test]
async fn the_name_is_cut_at_64_bytes_and_the_description_at_1024() {
    for more in [0, 1] {
        let (mut card, name) = (card("/"), "n".repeat(60 + more));
        let start = format!("Gives a task to the agent \"{name}\": ");
        let description = "d".repeat(1024 + more - start.len());
        (card["name"], card["description"]) = (json!(name), json!(description));
        let tool: Tool = Stub::with_card(card, |_| completed("")).await.client().await.as_tool();
        assert_eq!(tool.definition().name, format!("ask_{name}")[..64]);
        assert_eq!(tool.definition().description, format!("{start}{description}")[..1024]);
    }
}
