//! What is read of answers.

use aws_smithy_eventstream::frame::write_message_to;
use aws_smithy_types::event_stream::{Header, HeaderValue, Message};
use axum::http::Response;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::ModelResponse,
    model::{ModelError, ModelErrorKind, ModelRequest},
};
use typed_agent_providers::SizeLimits;

use super::{NOVA, every_block, read};
use crate::{
    anthropic::fixtures::{after, tool},
    server::{Answer, Server, sent, streamed},
};

fn frame(header: &'static str, name: &'static str, payload: Value) -> Vec<u8> {
    let message =
        Message::new(payload.to_string()).add_header(Header::new(header, HeaderValue::String(name.into())));
    let mut bytes = Vec::new();
    write_message_to(&message, &mut bytes).unwrap();
    bytes
}

/// A whole stream of blocks, each given as its start, or null, and then its deltas.
pub(crate) fn frames(blocks: Value) -> Vec<u8> {
    let mut events = vec![("messageStart", json!({ "role": "assistant", "p": "abc" }))];
    for (index, pieces) in blocks.as_array().unwrap().iter().enumerate() {
        for (place, piece) in
            pieces.as_array().unwrap().iter().enumerate().filter(|(_, piece)| !piece.is_null())
        {
            let (name, field) =
                if place == 0 { ("contentBlockStart", "start") } else { ("contentBlockDelta", "delta") };
            events.push((name, json!({ "contentBlockIndex": index, field: piece })));
        }
        events.push(("contentBlockStop", json!({ "contentBlockIndex": index })));
    }
    let usage =
        json!({ "inputTokens": 1, "cacheReadInputTokens": 2, "cacheWriteInputTokens": 4, "outputTokens": 5 });
    events.extend([
        ("messageStop", json!({ "stopReason": "end_turn" })),
        ("metadata", json!({ "usage": usage })),
    ]);
    events.into_iter().flat_map(|(name, payload)| frame(":event-type", name, payload)).collect()
}

fn hello() -> Vec<u8> {
    frames(json!([[null, { "text": "Hello" }]]))
}

pub(crate) fn binary(bytes: &[u8]) -> Answer {
    Response::new(bytes.to_vec().into())
}

async fn stream(bytes: &[u8]) -> Result<ModelResponse, ModelError> {
    let server = Server::answering([binary(bytes)]).await;
    streamed(&server.builder(NOVA).retries(0).build().unwrap()).await.1
}

#[tokio::test]
async fn a_stream_gives_back_every_block() {
    let reasoning = |piece: Value| json!({ "reasoningContent": piece });
    let input = |piece: &str| json!({ "toolUse": { "input": piece } });
    let bytes = frames(json!([
        [null, reasoning(json!({ "text": "Hm" })), reasoning(json!({ "signature": "signed" }))],
        [null, reasoning(json!({ "redactedContent": "dGU=" })), reasoning(json!({ "redactedContent": "eHQ=" }))],
        [null, reasoning(json!({ "redactedContent": "//4A" }))],
        [{ "toolUse": { "toolUseId": "s", "name": "nova_code_interpreter", "type": "server_tool_use" } }, input(r#"{"code""#), input(r#":"1"}"#)],
        [
            { "toolResult": { "toolUseId": "s", "type": "nova_code_interpreter_result", "status": "success" } },
            { "toolResult": [{ "json": { "stdOut": "1" } }] },
        ],
        [null, { "text": "O" }, { "text": "ne" }],
        [{ "toolUse": { "toolUseId": "t", "name": "count" } }, input("")],
    ]));
    let response = stream(&bytes).await.unwrap();
    assert_eq!((response.usage.input_tokens, response.tool_calls().count()), (7, 1));
    let body =
        sent(NOVA, ModelRequest::from_messages(after(response)).with_tool(tool("count"))).await.unwrap();
    assert_eq!(body["messages"][1]["content"], every_block());
}

#[tokio::test]
async fn citations_are_the_same_streamed_and_whole() {
    let cited = json!({ "title": "Document 1", "sourceContent": [{ "text": "Blue." }] });
    let whole = json!([{ "text": "It is " }, { "citationsContent": { "content": [{ "text": "blue" }], "citations": [cited] } }]);
    let whole = read(NOVA, whole).await.citations();
    assert_eq!((whole[0].span.clone(), whole[0].excerpts.concat()), (Some(6..10), "Blue.".to_owned()));
    let bytes =
        frames(json!([[null, { "text": "It is " }], [null, { "citation": cited }, { "text": "blue" }]]));
    assert_eq!(stream(&bytes).await.unwrap().citations(), whole);
}

#[tokio::test]
async fn a_stream_that_is_cut_or_damaged_anywhere_is_an_error() {
    let bytes = hello();
    let cuts = (0..bytes.len()).map(|kept| binary(&bytes[..kept]));
    let flips = (0..bytes.len()).map(|place| {
        let mut damaged = bytes.clone();
        damaged[place] ^= 0x15;
        binary(&damaged)
    });
    let server = Server::answering(cuts.chain(flips)).await;
    let model = server.builder(NOVA).retries(0).build().unwrap();
    for number in 0..2 * bytes.len() {
        let kind = streamed(&model).await.1.unwrap_err().kind();
        assert!(
            kind == ModelErrorKind::Connection
                || number >= bytes.len() && kind == ModelErrorKind::InvalidResponse
        );
    }
}

#[tokio::test]
async fn a_frame_past_the_limit_is_refused_by_its_length() {
    let server = Server::answering([binary(&hello()[..4])]).await;
    let model = server.builder(NOVA).size_limits(SizeLimits::default().event(32)).build().unwrap();
    assert_eq!(streamed(&model).await.1.unwrap_err().kind(), ModelErrorKind::InvalidResponse);
}

#[tokio::test]
async fn throttling_inside_a_stream_is_retried_and_a_refusal_keeps_its_words() {
    let fault = |name| binary(&frame(":exception-type", name, json!({ "message": "Not now" })));
    let server =
        Server::answering([fault("throttlingException"), binary(&hello()), fault("validationException")])
            .await;
    assert_eq!(streamed(&server.model(NOVA)).await.1.unwrap().text(), "Hello");
    assert_eq!(streamed(&server.model(NOVA)).await.1.unwrap_err().message(), "Not now");
    assert_eq!(server.received()[2].target, "/model/us.amazon.nova-2-lite-v1%3A0/converse-stream");
}
