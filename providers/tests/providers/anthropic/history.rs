//! What is sent of a conversation.

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{Message, ModelResponse, ToolCallPart},
    model::{ModelRequest, ModelSettings, Thinking},
};

use super::{
    MODEL, every_block,
    fixtures::{after, tool, turn_of},
    read,
};
use crate::server::sent;

async fn body(messages: Vec<Message>) -> Value {
    sent(MODEL, ModelRequest::from_messages(messages)).await.unwrap()
}

fn types(message: &Value) -> Vec<&str> {
    message["content"].as_array().unwrap().iter().map(|block| block["type"].as_str().unwrap()).collect()
}

#[tokio::test]
async fn every_kind_of_block_goes_back_unchanged_and_to_no_other_provider() {
    let history = after(read(every_block()).await);
    let own = body(history.clone()).await;
    assert_eq!(own["messages"][1]["content"], every_block());
    assert_eq!(own["context_management"], json!({ "edits": [{ "type": "compact_20260112" }] }));

    let other = sent("openai-chat:m", ModelRequest::from_messages(history)).await.unwrap().to_string();
    assert!(
        other.contains("blue") && !["srvtoolu", "encrypted", "wiki"].iter().any(|word| other.contains(word))
    );
}

#[tokio::test]
async fn another_providers_turn_loses_its_thinking_and_gets_ids_that_fit() {
    let cut_off = ToolCallPart::new("count", r#"{"n":"#).with_call_id("functions.count:0");
    let body = body(after(turn_of("openai").with(cut_off))).await;
    let (turn, results) = (&body["messages"][1], &body["messages"][2]["content"]);
    assert_eq!(types(turn), ["tool_use", "tool_use"]);
    assert_eq!(turn["content"][1]["input"], json!({ "INVALID_JSON": r#"{"n":"# }));
    assert_eq!(turn["content"][1]["id"].as_str().unwrap().len(), 9);
    assert_eq!(
        (&results[1]["tool_use_id"], &results[1]["is_error"]),
        (&turn["content"][1]["id"], &json!(true))
    );
}

#[tokio::test]
async fn a_history_with_calls_declares_a_tool_that_cannot_be_called() {
    let body = body(after(turn_of("anthropic"))).await;
    assert_eq!(
        (body["tools"].as_array().unwrap().len(), &body["tool_choice"]),
        (1, &json!({ "type": "none" }))
    );
}

#[tokio::test]
async fn a_thinking_budget_does_not_start_in_the_middle_of_another_providers_turn() {
    for (provider, thinks) in [("anthropic", true), ("openai", false)] {
        let request = ModelRequest::from_messages(after(turn_of(provider))).with_tool(tool("count"));
        let request = request.with_settings(ModelSettings::new().thinking(Thinking::Low));
        let body = sent("anthropic:claude-haiku-4-5", request).await.unwrap();
        assert_eq!(body["thinking"].is_object(), thinks);
    }
}

#[tokio::test]
async fn blank_turns_are_never_sent_and_later_system_prompts_keep_their_place() {
    let body = body(vec![
        Message::system("First"),
        Message::user("a"),
        Message::assistant(" "),
        Message::user("b"),
        Message::assistant("c"),
        Message::system("Later"),
        Message::assistant("d"),
        Message::user(""),
    ])
    .await;
    let texts = body["messages"].as_array().unwrap().iter();
    let texts: Value = texts
        .map(|turn| {
            turn["content"].as_array().unwrap().iter().map(|block| block["text"].clone()).collect::<Value>()
        })
        .collect();
    assert_eq!(texts, json!([["a", "b"], ["c"], ["<system>\nLater\n</system>"], ["d"], ["."]]));
    assert_eq!(body["system"], json!([{ "type": "text", "text": "First" }]));
}

#[tokio::test]
async fn a_search_with_no_result_is_sent_only_while_it_may_still_be_running() {
    let turn = read(json!([
        { "type": "server_tool_use", "id": "srvtoolu_1", "name": "web_search", "input": {} },
        { "type": "tool_use", "id": "toolu_1", "name": "count", "input": {} },
    ]));
    // Long enough for the model to remember how it wrote each message.
    let mut history: Vec<_> = (0..4).flat_map(|_| [Message::user("q"), Message::assistant("a")]).collect();
    history.extend(after(turn.await));
    let server = crate::server::Server::answering([]).await;
    let model = server.model(MODEL);
    for more in [vec![], vec![ModelResponse::from_text("Done").into(), Message::user("Next")]] {
        history.extend(more);
        let request = ModelRequest::from_messages(history.clone());
        typed_agent_core::model::Model::request(&model, &request).await.unwrap_err();
    }
    let received = server.received();
    assert_eq!(types(&received[0].body["messages"][9]), ["server_tool_use", "tool_use"]);
    assert_eq!(types(&received[1].body["messages"][9]), ["tool_use"]);
}
