//! What is read from an answer.

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{FinishReason, ModelResponse},
    model::{ModelError, ModelErrorKind},
};

use super::MODEL;
use crate::server::{Server, answer, events, streamed};

async fn read(body: impl ToString) -> Result<ModelResponse, ModelError> {
    let server = Server::answering([answer(200, body)]).await;
    streamed(&server.builder(MODEL).retries(0).build().unwrap()).await.1
}

fn event(kind: &str, index: u32, message: Value) -> Value {
    json!({ "type": kind, "index": index, "delta": { "message": message } })
}

fn text(text: &str) -> Value {
    event("content-delta", 0, json!({ "content": { "text": text } }))
}

fn end(delta: Value) -> Value {
    json!({ "type": "message-end", "delta": delta })
}

#[tokio::test]
async fn calls_are_assembled_whatever_their_indexes_and_arguments() {
    let start = |index, arguments: Value| {
        event(
            "tool-call-start",
            index,
            json!({ "tool_calls": { "function": { "name": "f", "arguments": arguments } } }),
        )
    };
    let more = |text| {
        event("tool-call-delta", 7, json!({ "tool_calls": { "id": " ", "function": { "arguments": text } } }))
    };
    let stream = [
        start(7, json!("")),
        start(0, json!("")),
        more("{\"n\":"),
        start(0, json!("null")),
        more("1}"),
        start(0, json!({ "n": 2 })),
        json!({ "type": "new-kind", "delta": [] }),
        end(json!({ "finish_reason": "COMPLETE", "usage": { "tokens": { "input_tokens": 10.0 } } })),
    ];
    let response = read(events(stream)).await.unwrap();
    let arguments: Value = response.tool_calls().map(|call| call.args.to_value().unwrap()).collect();
    assert_eq!(arguments, json!([{ "n": 1 }, {}, {}, { "n": 2 }]));
    assert_eq!((response.finish_reason, response.usage.input_tokens), (Some(FinishReason::ToolCall), 10));
}

#[tokio::test]
async fn citations_are_the_same_whole_and_streamed() {
    let source = json!({ "type": "document", "id": "d", "document": { "title": "Fruit", "text": "Sweet." } });
    let cited = json!({ "start": 7, "end": 10, "type": "TEXT_CONTENT", "sources": [source] });
    let whole = json!({ "message": { "content": [{ "text": "Äpfel: süß" }], "citations": [cited] } });
    let stream = [
        text("Äpfel: "),
        text("süß"),
        event("citation-start", 0, json!({ "citations": cited })),
        end(json!({})),
    ];
    let citations = read(whole).await.unwrap().citations();
    assert_eq!((citations[0].document_id.as_deref(), citations[0].span.clone()), (Some("d"), Some(7..10)));
    assert_eq!(citations[0].excerpts, ["Sweet."]);
    assert_eq!(read(events(stream)).await.unwrap().citations(), citations);
}

#[tokio::test]
async fn a_stream_that_is_cut_off_or_fails_is_an_error() {
    assert_eq!(read(events([text("The ans")])).await.unwrap_err().kind(), ModelErrorKind::Connection);
    for failure in
        [end(json!({ "finish_reason": "ERROR", "error": "no credit" })), json!({ "message": "no credit" })]
    {
        assert_eq!(read(events([text("a"), failure])).await.unwrap_err().message(), "no credit");
    }
}

#[tokio::test]
async fn a_body_that_does_not_fit_names_the_field() {
    let error = read(json!({ "message": { "content": [{ "text": 1 }] } })).await.unwrap_err();
    assert!(error.message().contains("message.content[0].text"), "{error}");
}
