//! An agent's card, dependencies, prompt and rendering.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use typed_agent_a2a::{Artifact, Rejection, Reply, ToA2a};
use typed_agent_core::prelude::*;
use typed_agent_core::testing::{ScriptedModel, TestModel};

use crate::client::*;

#[tokio::test]
async fn the_card_comes_from_the_agent_and_always_has_a_skill() {
    let agent: Agent = Agent::builder(TestModel::new()).name("poet").description("Rhymes.").build().unwrap();
    let card = Client::of(agent.to_a2a()).await.card().await;
    assert_eq!((&card["name"], &card["description"]), (&json!("poet"), &json!("Rhymes.")));
    assert_eq!(
        card["skills"],
        json!([{ "id": "default", "name": "poet", "description": "Rhymes.", "tags": ["default"] }])
    );
    let bare = Agent::new(TestModel::new()).to_a2a().card();
    assert_eq!((bare.name(), bare.description()), ("agent", "agent"));
}

#[tokio::test]
async fn shared_dependencies_serve_every_task() {
    let count = Tool::<AtomicU32>::new("count", "Counts.", async |ctx, (): ()| {
        Ok(ctx.deps().fetch_add(1, Ordering::SeqCst))
    });
    let agent = Agent::<AtomicU32>::builder(TestModel::new()).tool(count).build().unwrap();
    let calls = Arc::new(AtomicU32::new(0));
    let client = Client::of(agent.to_a2a_with(calls.clone())).await;
    tokio::join!(client.send(message("one")), client.send(message("two")));
    assert_eq!(calls.load(Ordering::SeqCst), 2);
}

#[tokio::test]
async fn a_factory_sees_the_task_and_render_sees_what_it_made() {
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Grade {
        points: u8,
    }
    let agent = Agent::<serde_json::Value, Grade>::builder(TestModel::new().output(Grade { points: 7 }));
    let captured = String::from("captured");
    let server = agent.build().unwrap().to_a2a_per_task(async move |task| {
        let message = task.message();
        Ok(json!([
            captured,
            task.id(),
            task.context_id(),
            message.text(),
            message.metadata(),
            task.metadata()
        ]))
    });
    let server = server.render(|grade, seen| {
        Ok(Reply::completed()
            .artifact(Artifact::markdown("seen.md", seen.to_string()))
            .artifact(Artifact::data("grade", &grade)?)
            .message(format!("{} points", grade.points)))
    });
    let client = Client::of(server).await;
    let params = json!({ "message": with(in_context("c", "essay"), "metadata", json!({ "a": 1 })), "metadata": { "b": 2 } });
    let task = &client.result("SendMessage", params).await["task"];

    assert_eq!((state(task), status_text(task)), ("COMPLETED", "7 points"));
    assert_eq!(
        answer(task),
        json!(["captured", task["id"], "c", "essay", { "a": 1 }, { "b": 2 }]).to_string()
    );
    let (report, grade) = (&task["artifacts"][0], &task["artifacts"][1]);
    assert_eq!(
        (&report["name"], &report["parts"][0]["mediaType"]),
        (&json!("seen.md"), &json!("text/markdown"))
    );
    assert_eq!((&grade["name"], &grade["parts"][0]["data"]), (&json!("grade"), &json!({ "points": 7 })));
    assert_eq!(grade["metadata"]["json_schema"]["required"], json!(["points"]));
}

#[tokio::test]
async fn a_factory_rejects_in_public_and_fails_in_private_and_no_model_is_asked() {
    let model = TestModel::new();
    let agent = Agent::<u8>::builder(model.clone()).build().unwrap();
    let client = Client::of(agent.to_a2a_per_task(async |task| match task.message().text().as_str() {
        "" => Err(Rejection::new("Send a diff.").into()),
        _ => Err(std::io::Error::other("password hunter2").into()),
    }))
    .await;
    let (rejected, failed) = (client.send(message("")).await, client.send(message("diff")).await);
    assert_eq!((state(&rejected), status_text(&rejected)), ("REJECTED", "Send a diff."));
    assert_eq!(state(&failed), "FAILED");
    assert!(!failed.to_string().contains("hunter2") && model.requests().is_empty());
}

#[tokio::test]
async fn a_prompt_of_ones_own_replaces_the_message_in_the_conversation_too() {
    let model = ScriptedModel::new().text("one").text("two");
    let server = Agent::new(model.clone())
        .to_a2a()
        .prompt(|task, ()| Ok(format!("{} bytes", task.message().text().len())));
    let client = Client::of(server).await;
    client.send(in_context("c", "hunter2")).await;
    client.send(in_context("c", "again")).await;
    let sent = json!(model.requests()[1].messages).to_string();
    assert!(sent.contains("7 bytes") && sent.contains("5 bytes") && !sent.contains("hunter2"), "{sent}");
}
