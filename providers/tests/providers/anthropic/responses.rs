//! What is read of answers.

use serde_json::{Value, json};
use typed_agent_core::{
    messages::FinishReason,
    model::{Model, ModelErrorKind, ModelRequest, ModelSettings, ProviderTool},
};

use super::{
    MODEL, every_block,
    fixtures::{after, with},
    message, read,
};
use crate::server::{Server, answer, events, sent, streamed};

/// The events that Anthropic would stream for these blocks.
pub(crate) fn events_of(blocks: Value) -> Vec<Value> {
    let usage = json!({ "input_tokens": 3, "cache_read_input_tokens": 7, "output_tokens": 1 });
    let mut all = vec![
        json!({ "type": "message_start", "message": { "content": [], "usage": usage } }),
        json!({ "type": "ping" }),
    ];
    for (index, mut block) in blocks.as_array().unwrap().iter().cloned().enumerate() {
        let mut deltas = Vec::new();
        for (field, value) in block.clone().as_object().unwrap() {
            let (empty, delta) = match field.as_str() {
                "text" | "thinking" | "signature" => {
                    (json!(""), json!({ "type": format!("{field}_delta"), field: value }))
                }
                "input" => {
                    (json!({}), json!({ "type": "input_json_delta", "partial_json": value.to_string() }))
                }
                "citations" => (json!([]), json!({ "type": "citations_delta", "citation": value[0] })),
                "content" | "encrypted_content" if block["type"] == "compaction" => {
                    (Value::Null, json!({ "type": "compaction_delta", field: value }))
                }
                _ => continue,
            };
            block[field] = empty;
            deltas.push(json!({ "type": "content_block_delta", "index": index, "delta": delta }));
        }
        all.push(json!({ "type": "content_block_start", "index": index, "content_block": block }));
        all.extend(deltas);
        all.push(json!({ "type": "content_block_stop", "index": index }));
    }
    let usage = json!({ "input_tokens": 3, "output_tokens": 5 });
    all.push(json!({ "type": "message_delta", "delta": { "stop_reason": "end_turn" }, "usage": usage }));
    all.push(json!({ "type": "message_stop" }));
    all
}

#[tokio::test]
async fn a_stream_gives_back_every_block_and_counts_its_tokens_once() {
    let server = Server::answering([answer(200, events(events_of(every_block())))]).await;
    let response = streamed(&server.model(MODEL)).await.1.unwrap();
    assert_eq!((response.usage.input_tokens, response.usage.output_tokens), (10, 5));
    assert_eq!((response.tool_calls().count(), &response.finish_reason), (1, &Some(FinishReason::ToolCall)));
    let [citation] = &response.citations()[..] else { panic!("one citation was due") };
    assert_eq!((citation.url.as_deref(), citation.span.clone()), (Some("https://a.example"), Some(4..8)));
    let body = sent(MODEL, ModelRequest::from_messages(after(response))).await.unwrap();
    assert_eq!(body["messages"][1]["content"], every_block());
}

#[tokio::test]
async fn a_stream_that_ends_early_is_an_error() {
    let all = events_of(json!([{ "type": "text", "text": "The ans" }]));
    for kept in 4..all.len() {
        let server = Server::answering([answer(200, events(&all[..kept]))]).await;
        assert_eq!(streamed(&server.model(MODEL)).await.1.unwrap_err().kind(), ModelErrorKind::Connection);
    }
}

#[tokio::test]
async fn an_overload_inside_a_stream_is_retried_only_before_any_output() {
    let all = events_of(json!([{ "type": "text", "text": "Hi" }]));
    let overload =
        json!({ "type": "error", "error": { "type": "overloaded_error", "message": "Overloaded" } });
    let failing = |kept: usize| answer(200, events(all[..kept].iter().chain([&overload])));
    let server = Server::answering([failing(1), failing(4)]).await;
    let (deltas, end) = streamed(&server.model(MODEL)).await;
    assert_eq!((deltas.len(), end.unwrap_err().message(), server.received().len()), (1, "Overloaded", 2));
}

#[tokio::test]
async fn a_body_of_another_shape_names_the_field() {
    for (body, field) in [
        (json!({ "choices": [] }), "`content`"),
        (json!({ "content": [{ "type": "text", "text": 1 }] }), "`text`"),
        (json!({ "content": [], "usage": { "input_tokens": "many" } }), "usage.input_tokens"),
    ] {
        let server = Server::answering([answer(200, body)]).await;
        let error = server.model(MODEL).request(&ModelRequest::new("Hi")).await.unwrap_err();
        assert!(error.message().contains(field), "{error}");
    }
}

#[tokio::test]
async fn a_paused_turn_is_carried_on_in_the_same_container() {
    let call = json!([{ "type": "server_tool_use", "id": "s", "name": "bash_code_execution", "input": {} }]);
    let rest = json!([
        { "type": "bash_code_execution_tool_result", "tool_use_id": "s", "content": {} },
        { "type": "text", "text": "Done" },
    ]);
    let server = Server::answering([message(call.clone(), "pause_turn"), message(rest, "end_turn")]).await;
    let request = with(ModelSettings::new().provider_tool(ProviderTool::code_execution()));
    let response = server.model(MODEL).request(&request).await.unwrap();
    assert_eq!((response.parts.len(), response.usage.input_tokens), (3, 20));
    let resumed = &server.received()[1].body;
    assert_eq!((&resumed["messages"][1]["content"], &resumed["container"]), (&call, &json!("box")));
}

#[tokio::test]
async fn a_turn_may_be_paused_fifty_times() {
    for (pauses, is_answered) in [(50, true), (51, false)] {
        let reasons = std::iter::repeat_n("pause_turn", pauses).chain(["end_turn"]);
        let answers = reasons.map(|reason| message(json!([{ "type": "text", "text": "So" }]), reason));
        let server = Server::answering(answers).await;
        let end = server.model(MODEL).request(&ModelRequest::new("Hi")).await;
        assert_eq!((end.is_ok(), server.received().len()), (is_answered, 51));
    }
}

#[tokio::test]
async fn parts_have_pydantic_ais_names() {
    let parts = json!(read(every_block()).await.parts);
    assert_eq!([&parts[0]["part_kind"], &parts[2]["id"]], ["compaction", "redacted_thinking"]);
    assert_eq!([&parts[5]["tool_name"], &parts[8]["tool_name"]], ["code_execution", "mcp_server:wiki"]);
}

#[tokio::test]
async fn the_tokens_of_compaction_are_counted_once() {
    let iterations = json!([
        { "type": "compaction", "input_tokens": 50_000, "cache_read_input_tokens": 100, "output_tokens": 400 },
        { "type": "message", "input_tokens": 3, "output_tokens": 5 },
    ]);
    let mut all = events_of(json!([{ "type": "text", "text": "Hi" }]));
    let last_delta = all.len() - 2;
    all[last_delta]["usage"]["iterations"] = iterations;
    all.insert(last_delta, all[last_delta].clone());
    let server = Server::answering([answer(200, events(all))]).await;
    let usage = streamed(&server.model(MODEL)).await.1.unwrap().usage;
    assert_eq!((usage.input_tokens, usage.cache_read_tokens, usage.output_tokens), (50_110, 107, 405));
}
