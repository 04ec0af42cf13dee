//! A run that pauses, and the messages that let it go on.

use std::sync::{Arc, Mutex};

use serde_json::Value;
use typed_agent_a2a::ToA2a;
use typed_agent_core::prelude::*;
use typed_agent_core::testing::ScriptedModel;

use crate::client::*;
use crate::remote::backends;
use crate::sse::outline;

#[derive(Deserialize, JsonSchema)]
struct Refund {
    euros: u32,
}

/// An agent that wants to refund these sums, and the sums that it did refund.
fn refunder(sums: &[u32]) -> (Agent, ScriptedModel, Arc<Mutex<Vec<u32>>>) {
    let paid = Arc::<Mutex<Vec<u32>>>::default();
    let till = paid.clone();
    let refund = Tool::new("refund", "Refunds.", async move |_ctx, args: Refund| {
        till.lock().unwrap().push(args.euros);
        Ok("Refunded.")
    });
    let calls = sums.iter().map(|euros| ("refund", json!({ "euros": euros })));
    let model = ScriptedModel::new().calls(calls).text("Done").text("Later");
    (Agent::builder(model.clone()).tool(refund.requires_approval()).build().unwrap(), model, paid)
}

fn pending(task: &Value) -> &Value {
    assert_eq!(state(task), "INPUT_REQUIRED");
    &task["status"]["message"]["parts"][1]["data"]["pending"]
}

fn decide(task: &Value, decisions: Value) -> Value {
    with(reply_to(task, ""), "parts", json!([{ "data": { "decisions": decisions } }]))
}

#[tokio::test]
async fn a_pause_asks_in_text_and_data_and_approval_resumes_the_same_run_on_any_server() {
    let ((agent, model, paid), (store, _)) = (refunder(&[30]), backends());
    let task = Client::of(agent.to_a2a().store(store.clone())).await.send(in_context("c", "Refund me")).await;
    let id = &pending(&task)[0]["id"];
    assert_eq!(
        pending(&task),
        &json!([{ "id": id, "tool_name": "refund", "args": { "euros": 30 }, "kind": "approval" }])
    );
    assert_eq!(
        status_text(&task),
        "Approve the call of refund with {\"euros\":30}?\nAnswer \"approve\" or \"deny\"."
    );
    assert!(paid.lock().unwrap().is_empty());

    let client = Client::of(agent.to_a2a().store(store)).await;
    let done = client.send(reply_to(&task, " Approve.\r\n")).await;
    assert_eq!((&done["id"], answer(&done), &*paid.lock().unwrap()), (&task["id"], "Done", &vec![30]));
    client.send(in_context("c", "And now?")).await;
    assert_eq!(Vec::from_iter(model.requests().iter().map(|request| request.messages.len())), [1, 3, 5]);
}

#[tokio::test]
async fn anything_unclear_leaves_the_task_waiting_and_runs_nothing() {
    let (agent, model, paid) = refunder(&[30]);
    let client = Client::of(agent.to_a2a()).await;
    let task = client.send(message("Refund me")).await;
    let id = &pending(&task)[0]["id"];
    let approve = json!({ "id": id, "decision": "approve" });
    let texts = ["", "ok", "yes?", "do not approve", "yes, but only 10", "approve\ndeny"]
        .map(|text| reply_to(&task, text));
    let data = [
        json!([]),
        json!("approve"),
        json!([{ "id": id }]),
        json!([{ "id": "other", "decision": "approve" }]),
        json!([approve, { "id": id, "decision": "deny" }]),
        json!([with(approve.clone(), "arguments", json!({ "euros": 1 }))]),
        json!([with(approve.clone(), "args", json!({ "euros": "many" }))]),
        json!([{ "id": id, "decision": "supply" }]),
        json!([{ "id": id, "decision": "supply", "result": "Paid." }]),
    ];
    let mixed =
        with(reply_to(&task, ""), "parts", json!([{ "text": "yes" }, { "data": { "approve": false } }]));
    for unclear in texts.into_iter().chain(data.map(|decisions| decide(&task, decisions))).chain([mixed]) {
        let again = client.send(unclear.clone()).await;
        assert_eq!(pending(&again), pending(&task), "{unclear}");
        assert!(status_text(&again).starts_with("Nothing was done: "), "{unclear}");
    }
    assert_eq!((paid.lock().unwrap().len(), model.requests().len()), (0, 1));
    assert_eq!(answer(&client.send(decide(&task, json!([approve]))).await), "Done");
}

#[tokio::test]
async fn calls_are_decided_one_by_one_with_other_arguments_or_a_reason() {
    let (agent, model, paid) = refunder(&[30, 500]);
    let client = Client::of(agent.to_a2a()).await;
    let task = client.send(message("Refund me")).await;
    let [first, second] = [0, 1].map(|index| &pending(&task)[index]);
    let half = client
        .send(decide(&task, json!([{ "id": first["id"], "decision": "approve", "args": { "euros": 20 } }])))
        .await;
    assert_eq!(pending(&half), &json!([second]));
    let done = client
        .send(decide(&task, json!([{ "id": second["id"], "decision": "deny", "reason": "Too much." }])))
        .await;
    assert_eq!((answer(&done), &*paid.lock().unwrap()), ("Done", &vec![20]));
    assert!(json!(model.requests()[1].messages).to_string().contains("Too much."));
}

#[tokio::test]
async fn no_denies_and_a_cancel_ends_the_wait_and_neither_runs_the_tool() {
    for cancels in [false, true] {
        let (agent, _, paid) = refunder(&[30]);
        let client = Client::of(agent.to_a2a()).await;
        let events = client.stream(message("Refund me")).await.rest().await;
        assert_eq!(outline(&events), ["SUBMITTED", "WORKING", "INPUT_REQUIRED"]);
        let task = &events[0]["task"];
        let ended = if cancels { client.cancel(task).await } else { client.send(reply_to(task, "No")).await };
        assert_eq!(state(&ended), if cancels { "CANCELED" } else { "COMPLETED" });
        assert_eq!(
            client.error_code("SendMessage", json!({ "message": reply_to(task, "yes") })).await,
            -32004
        );
        assert!(paid.lock().unwrap().is_empty());
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn many_approvals_that_come_together_run_the_tool_once() {
    let (agent, _, paid) = refunder(&[30]);
    let client = Client::of(agent.to_a2a()).await;
    let params = json!({ "message": reply_to(&client.send(message("Refund me")).await, "yes") });
    let codes =
        futures_util::future::join_all((0..8).map(|_| client.error_code("SendMessage", params.clone())))
            .await;
    assert_eq!(
        (codes.iter().filter(|code| **code == -32004).count(), &*paid.lock().unwrap()),
        (7, &vec![30])
    );
}

#[tokio::test]
async fn text_answers_a_question_and_the_dependencies_are_made_from_the_opening_message() {
    let model = ScriptedModel::new().call("ask", json!({})).call("deps", json!({})).text("Done");
    let ask =
        Tool::new("ask", "Asks.", async |_ctx, (): ()| Err::<u8, _>(Pause::question("Which colour?").into()));
    let deps = Tool::<String>::new("deps", "Tells.", async |ctx, (): ()| Ok(ctx.deps().clone()));
    let agent = Agent::<String>::builder(model.clone()).tool(ask).tool(deps).build().unwrap();
    let server = agent
        .to_a2a_per_task(async |task| Ok(format!("{} {}", task.message().text(), task.metadata()["room"])));
    let client = Client::of(server).await;
    let task = client
        .result("SendMessage", json!({ "message": message("Paint"), "metadata": { "room": 4 } }))
        .await["task"]
        .take();
    assert_eq!(
        (status_text(&task), &pending(&task)[0]["question"]),
        ("Which colour?", &json!("Which colour?"))
    );
    assert_eq!(answer(&client.send(reply_to(&task, "no")).await), "Done");
    let messages = &model.requests()[2].messages;
    let results =
        Vec::from_iter(messages.iter().flat_map(|it| it.tool_returns()).map(|it| it.content.clone()));
    assert_eq!(results, ["no", "Paint 4"]);
}
