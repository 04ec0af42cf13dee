//! What goes back of earlier turns, and to whom.

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{Message, ModelResponse, ResponsePart, TextPart},
    model::{Model, ModelRequest},
};

use super::{
    MODEL, after, ask, compaction, function_call, hosted_calls, message, reasoning, response, sent_back, set,
};
use crate::server::{Server, answer, sent};

fn said(text: &str) -> Value {
    json!({ "type": "message", "role": "assistant", "content": text })
}

fn bare_call(id: &str) -> Value {
    json!({ "type": "function_call", "call_id": id, "name": "f", "arguments": "{}" })
}

#[tokio::test]
async fn a_turn_goes_back_unchanged_to_its_provider_and_as_text_and_calls_to_others() {
    let mut aside = message("msg_1", "Wait");
    aside["phase"] = "commentary".into();
    let mut output = vec![reasoning("rs_1")];
    output.extend(hosted_calls());
    output.extend([compaction(), aside, reasoning("rs_2"), function_call("a")]);
    let turn = response(MODEL, output.clone()).await;
    assert_eq!(sent_back("openai-responses:gpt-5.5", turn.clone()).await, output);
    for other in ["xai:m", "azure-responses:gpt-5"] {
        assert_eq!(sent_back(other, turn.clone()).await, [said("Wait"), bare_call("a")], "{other}");
    }
    let chat = sent("openai-chat:gpt-5", after(turn)).await.unwrap().to_string();
    assert!(
        chat.contains("Wait") && !["sealed", "packed", "One."].iter().any(|word| chat.contains(word)),
        "{chat}"
    );
}

#[tokio::test]
async fn reasoning_and_the_items_after_it_go_back_together_or_not_at_all() {
    let turn = response(MODEL, [reasoning("rs_1"), message("msg_1", "Yes"), function_call("a")]).await;
    let (mut unthinking, mut reworded) = (turn.clone(), turn.clone());
    unthinking.parts.retain(|part| !matches!(part, ResponsePart::Thinking(_)));
    reworded.parts[2] = TextPart::new("Yes").into();
    for (model, turn) in [(MODEL, unthinking), (MODEL, reworded), ("openai:gpt-4.1", turn)] {
        assert_eq!(sent_back(model, turn).await, [said("Yes"), bare_call("a")]);
    }
    assert!(sent_back(MODEL, response(MODEL, [reasoning("rs_1")]).await).await.is_empty());
    let refusal =
        json!({ "type": "message", "id": "m", "content": [{ "type": "refusal", "refusal": "No" }] });
    assert_eq!(sent_back(MODEL, response(MODEL, [reasoning("rs_1"), refusal]).await).await, [said("No")]);
}

#[tokio::test]
async fn reasoning_in_full_is_thinking_and_goes_back_in_full() {
    let content = json!([{ "type": "reasoning_text", "text": "Hm" }]);
    let output =
        [json!({ "type": "reasoning", "id": "r", "summary": [], "content": content }), function_call("a")];
    let turn = response("deepseek-responses:m", output.clone()).await;
    assert_eq!(turn.thinking(), "Hm");
    assert_eq!(sent_back("deepseek-responses:m", turn).await, output);
}

#[tokio::test]
async fn thinking_from_chat_completions_is_not_taken_for_an_item() {
    for message in
        [json!({ "reasoning": "Hm", "content": "Yes" }), json!({ "content": "<think>Hm</think>Yes" })]
    {
        let server = Server::answering([answer(200, json!({ "choices": [{ "message": message }] }))]).await;
        let turn = server.model("openai-chat:m").request(&ask(set())).await.unwrap();
        assert_eq!(turn.thinking(), "Hm");
        assert_eq!(sent_back(MODEL, turn).await, [said("Yes")]);
    }
}

#[tokio::test]
async fn foreign_text_is_joined_and_broken_arguments_become_json() {
    let turn = ModelResponse::from_text("A").with(TextPart::new("")).with(TextPart::new("B"));
    assert_eq!(sent_back(MODEL, turn).await, [said("AB")]);
    let input = sent(MODEL, after(ModelResponse::from_tool_call("f", "{\"a"))).await.unwrap()["input"].take();
    assert_eq!(input[1]["arguments"], json!({ "invalid_json": "{\"a" }).to_string());
    assert!(input[1]["call_id"] != "" && input[1]["call_id"] == input[2]["call_id"]);
}

#[tokio::test]
async fn a_compaction_replaces_the_messages_before_its_turn_but_not_system_prompts() {
    let turn = response(MODEL, [message("m", "Yes"), compaction()]).await;
    let stored = json!({ "part_kind": "compaction", "kind": "opaque", "id": "cmp_1", "encrypted_content": "packed", "provider_name": "openai" });
    assert_eq!(json!(turn.parts[1]), stored);
    let history = [Message::system("Rule"), Message::user("Old"), turn.into(), Message::user("New")];
    for (model, kept) in
        [(MODEL, "system assistant compaction user"), ("xai:m", "system user assistant user")]
    {
        let body = sent(model, ModelRequest::from_messages(history.clone())).await.unwrap();
        let items = body["input"].as_array().unwrap().iter();
        let names: Vec<_> =
            items.filter_map(|item| item["role"].as_str().or(item["type"].as_str())).collect();
        assert_eq!(names.join(" "), kept);
    }
}
