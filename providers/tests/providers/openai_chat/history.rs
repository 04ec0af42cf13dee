//! What is sent back of a conversation.

use std::sync::Arc;

use serde_json::{Value, json};
use typed_agent_core::{
    Agent,
    messages::{
        Message, ModelResponse, RequestMessage, ToolCallPart, ToolOutcome, ToolReturnPart, UserPromptPart,
    },
    model::{Model, ModelRequest},
};

use super::{MODEL, says, whole};
use crate::server::{Server, sent};

/// A conversation in which `response`'s calls have been answered.
fn answered(response: ModelResponse) -> Vec<Message> {
    let results = RequestMessage::new(
        response.tool_calls().map(|call| ToolReturnPart::new(call, ToolOutcome::Success, 7).into()),
    );
    vec![Message::user("Hi"), response.into(), results.into()]
}

async fn messages(model: &str, history: Vec<Message>) -> Vec<Value> {
    sent(model, ModelRequest::from_messages(history)).await.unwrap()["messages"].as_array().unwrap().clone()
}

#[tokio::test]
async fn signatures_and_thinking_go_back_to_their_provider_and_to_no_other() {
    let signature = json!({ "google": { "thought_signature": "c2ln" } });
    let call = json!({ "id": "a", "type": "function", "function": { "name": "f", "arguments": "{}" } });
    let mut signed =
        json!({ "role": "assistant", "content": "", "tool_calls": [call], "extra_content": signature });
    signed["tool_calls"][0]["extra_content"] = signature;
    signed["reasoning_details"] = json!([{ "type": "reasoning.text", "text": "hm", "signature": "s" }]);
    let server = Server::answering([whole(signed.clone())]).await;
    let history = answered(server.model(MODEL).request(&ModelRequest::new("Hi")).await.unwrap());
    assert_eq!(messages(MODEL, history.clone()).await[1], signed);
    assert_eq!(
        messages("openrouter:m", history.clone()).await[1],
        json!({ "role": "assistant", "tool_calls": [call] })
    );
    assert_eq!(messages("deepseek:m", history).await[1]["reasoning_content"], "");
}

#[tokio::test]
async fn a_providers_own_ids_and_thinking_go_back_as_they_came() {
    let call = json!({ "id": "long-".repeat(20), "type": "function", "function": { "name": "f", "arguments": "{}" } });
    for (field, thinking) in
        [("reasoning", "hm"), ("reasoning_content", "hm"), ("content", "<think>hm</think>So")]
    {
        let mut message = json!({ "role": "assistant", "content": "", "tool_calls": [call] });
        message[field] = thinking.into();
        let server = Server::answering([whole(message.clone())]).await;
        let history = answered(server.model(MODEL).request(&ModelRequest::new("Hi")).await.unwrap());
        assert_eq!(messages(MODEL, history).await[1], message);
    }
}

#[tokio::test]
async fn ids_and_the_order_of_messages_are_made_to_fit_mistral() {
    let mut history =
        answered(ModelResponse::new([ToolCallPart::new("f", "").with_call_id("toolu_from_elsewhere")]));
    let mut joined = history.clone();
    let Some(Message::Request(last)) = joined.last_mut() else { panic!() };
    Arc::make_mut(last).parts.insert(0, UserPromptPart::new("And?").into());
    history.push(Message::user("And?"));
    for history in [history, joined] {
        let sent = messages("mistral:m", history).await;
        assert!(
            sent.iter().map(|message| &message["role"]).eq([
                "user",
                "assistant",
                "tool",
                "assistant",
                "user"
            ]
            .iter())
        );
        assert_eq!(sent[1]["tool_calls"][0]["id"], sent[2]["tool_call_id"]);
        assert_eq!(sent[2]["tool_call_id"].as_str().unwrap().len(), 9);
    }
}

#[tokio::test]
async fn broken_arguments_and_empty_turns_do_not_spoil_the_next_request() {
    let mut history = answered(ModelResponse::new([ToolCallPart::new("f", "{\"a").with_call_id("a")]));
    history.push(Message::assistant(""));
    let sent = messages(MODEL, history).await;
    assert_eq!(
        (sent.len(), &sent[1]["tool_calls"][0]["function"]["arguments"]),
        (3, &json!(r#"{"invalid_json":"{\"a"}"#))
    );
}

#[tokio::test]
async fn a_long_history_is_sent_as_it_is_now_even_if_edited_in_place() {
    let server = Server::answering((0..20).map(|_| says("Yes"))).await;
    let model = server.model(MODEL);
    let mut request = ModelRequest::from_messages((0..20).map(|number| Message::user(number.to_string())));
    let mut expected: Vec<_> = (0..20).map(|number| number.to_string()).collect();
    for step in 0..20 {
        expected[step] = format!("edit {step}");
        match &mut request.messages.to_mut()[step] {
            Message::Request(message) if step % 2 == 0 => {
                Arc::make_mut(message).parts[0] = UserPromptPart::new(&expected[step]).into()
            }
            message => *message = Message::user(&expected[step]),
        }
        model.request(&request).await.unwrap();
        let body = &server.received()[step].body;
        assert!(body["messages"].as_array().unwrap().iter().map(|message| &message["content"]).eq(&expected));
    }
}

#[tokio::test]
async fn an_agent_mends_its_typed_output_over_the_wire() {
    let result = |id: &str, response: i32| {
        whole(
            json!({ "tool_calls": [{ "id": id, "function": { "name": "final_result", "arguments": { "response": response } } }] }),
        )
    };
    let server = Server::answering([result("a", 300), result("b", 30)]).await;
    let agent = Agent::<(), u8>::builder(server.model(MODEL)).instructions("Count.").build().unwrap();
    assert_eq!(agent.run("How many?").await.unwrap().output, 30);
    let messages = &server.received()[1].body["messages"];
    assert_eq!(
        (&messages[0], &messages[3]["tool_call_id"]),
        (&json!({ "role": "system", "content": "Count." }), &json!("a"))
    );
    assert!(messages[3]["content"].as_str().unwrap().contains("255"));
}

#[tokio::test]
async fn a_turn_of_calls_alone_has_empty_content_only_for_a_server_that_stands_in_for_openai() {
    let history = answered(ModelResponse::new([ToolCallPart::new("f", json!({})).with_call_id("a")]));
    assert_eq!(messages(MODEL, history.clone()).await[1]["content"], "");
    assert_eq!(messages("azure:m", history).await[1].get("content"), None);
}
