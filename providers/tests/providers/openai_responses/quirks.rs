//! The odd answers of real servers.

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{FinishReason, ModelResponse},
    model::{ModelError, ModelErrorKind as Kind, ModelEvent},
};

use super::{MODEL, completed, function_call, hosted_calls, message, reasoning, response, sent_back};
use crate::server::{Server, answer, events, stalling, streamed};

fn event(kind: &str, mut fields: Value) -> Value {
    fields["type"] = format!("response.{kind}").into();
    fields
}

fn end(output: impl Into<Value>) -> Value {
    event("completed", json!({ "response": completed(output) }))
}

fn text(delta: &str) -> Value {
    event("output_text.delta", json!({ "delta": delta }))
}

/// What is read from this body. Its deltas must add up to that.
async fn read(body: impl ToString) -> Result<ModelResponse, ModelError> {
    let server = Server::answering([answer(200, body)]).await;
    let (deltas, end) = streamed(&server.builder(MODEL).retries(0).build().unwrap()).await;
    let response = end?;
    let (mut text, mut thinking, mut arguments) = (String::new(), String::new(), Vec::new());
    for delta in deltas {
        match delta {
            ModelEvent::TextDelta(delta) => text += &delta,
            ModelEvent::ThinkingDelta(delta) => thinking += &delta,
            ModelEvent::ToolArgsDelta { index, delta, .. } => arguments[index] += delta.as_str(),
            _ => arguments.push(String::new()),
        }
    }
    assert_eq!((text, thinking), (response.text(), response.thinking()));
    let calls = response.tool_calls().map(|call| json!(call.args));
    assert_eq!(json!(arguments), json!(calls.collect::<Vec<_>>()));
    Ok(response)
}

async fn arguments(mut stream: Vec<Value>) -> Vec<String> {
    stream.push(end(json!([])));
    let response = read(events(stream)).await.unwrap();
    assert_eq!(response.finish_reason, Some(FinishReason::ToolCall));
    assert!(response.tool_calls().all(|call| !call.tool_call_id.trim().is_empty()));
    response.tool_calls().map(|call| call.args.to_text().into()).collect()
}

#[tokio::test]
async fn interleaved_calls_are_told_apart_by_whichever_of_index_and_id_is_reliable() {
    type Place = fn(u64, &str) -> (Value, Value);
    let ways: [Place; 5] = [
        |call, _| (json!(u64::MAX - call), json!(null)),
        |call, _| (json!(null), json!(format!("fc_{call}"))),
        |call, _| (json!(0), json!(format!("fc_{call}"))),
        |call, _| (json!(call), json!(" ")),
        |call, fresh| (json!(call), json!(format!("{call}{fresh}"))),
    ];
    for place in ways {
        let added = [0, 1].map(|call| {
            let (index, id) = place(call, "");
            let item = json!({ "type": "function_call", "id": id, "name": "f", "arguments": "{}" });
            event("output_item.added", json!({ "output_index": index, "item": item }))
        });
        let deltas = [(0, "[1"), (1, "[2"), (0, "]"), (1, ",3]")].map(|(call, delta)| {
            let (index, id) = place(call, delta);
            event(
                "function_call_arguments.delta",
                json!({ "output_index": index, "item_id": id, "delta": delta }),
            )
        });
        assert_eq!(arguments(added.into_iter().chain(deltas).collect()).await, ["[1]", "[2,3]"]);
    }
}

#[tokio::test]
async fn whole_calls_with_one_index_and_no_id_stay_apart_whatever_form_their_arguments_have() {
    let calls = [json!("{\"n\":1}"), json!({ "n": 2 }), json!("")].map(|arguments| {
        let item = json!({ "type": "function_call", "name": "f", "arguments": arguments });
        event("output_item.done", json!({ "output_index": 0, "item": item }))
    });
    assert_eq!(arguments(calls.into()).await, ["{\"n\":1}", "{\"n\":2}", "{}"]);
}

#[tokio::test]
async fn a_stream_gives_the_same_turn_whichever_of_its_events_hold_the_items() {
    let mut output = vec![reasoning("rs_1")];
    output.extend(hosted_calls());
    output.extend([message("m", "Yes"), function_call("a")]);
    let done = |from: usize| {
        let items = output.iter().enumerate().skip(from);
        items.map(|(index, item)| event("output_item.done", json!({ "output_index": index, "item": item })))
    };
    let streams = [
        events(done(0).chain([end(output.clone())])),
        events(done(0).chain([end(json!([]))])),
        events(done(0)) + "data: [DONE]\n\n",
        events(done(2).chain([end(output.clone())])),
        events([text("Y"), end(output.clone())]),
        events([end(output.clone())]),
    ];
    let expected = sent_back(MODEL, response(MODEL, output.clone()).await).await;
    for stream in streams {
        assert_eq!(sent_back(MODEL, read(&stream).await.unwrap()).await, expected, "{stream}");
    }
}

#[tokio::test]
async fn usage_is_not_summed_and_what_is_unknown_or_framing_is_passed_over() {
    let progress =
        event("in_progress", json!({ "response": { "output": null, "usage": { "input_tokens": 10 } } }));
    let unknown = event("novel.delta", json!({ "delta": { "a": 1 } }));
    let stream = events([progress, unknown, text("<think>"), end(json!(null))]);
    let stream = format!("\u{feff}: ping\n\n{}", stream.replace(",\"", ",\ndata: \"")).replace('\n', "\r\n");
    let response = read(stream).await.unwrap();
    assert_eq!((response.text().as_str(), response.usage.input_tokens), ("<think>", 10));
}

#[tokio::test]
async fn the_last_event_ends_a_stream_and_nothing_else_does() {
    let server = Server::answering([stalling(events([text("Yes"), end(json!([]))]))]).await;
    assert_eq!(streamed(&server.model(MODEL)).await.1.unwrap().text(), "Yes");
    let cut = events([text("The ans")]);
    for body in [cut.clone(), format!("{cut}data: [DONE]\n\n")] {
        assert_eq!(read(body).await.unwrap_err().kind(), Kind::Connection);
    }
    let server = Server::answering([answer(200, cut)]).await;
    let lenient = server.builder(MODEL).accept_unfinished_streams(true).build().unwrap();
    assert_eq!(streamed(&lenient).await.1.unwrap().text(), "The ans");
}

#[tokio::test]
async fn a_failure_under_a_200_is_an_error_with_the_providers_words() {
    let error = json!({ "error": { "message": "no credit" } });
    let failures = [
        json!({ "type": "error", "message": "no credit" }),
        event("failed", json!({ "response": error })),
        error.clone(),
    ];
    let streams = failures.map(|failure| events([text("A"), failure]) + "data: [DONE]\n\n");
    for body in streams.into_iter().chain([error.to_string(), json!({ "detail": "no credit" }).to_string()]) {
        let error = read(body).await.unwrap_err();
        assert_eq!((error.kind(), error.message()), (Kind::Provider, "no credit"));
    }
}

#[tokio::test]
async fn a_body_of_the_wrong_shape_is_blamed_on_its_field() {
    for (body, field) in [
        (json!({ "output": [7] }), "output[0]"),
        (json!({ "output": [], "usage": { "input_tokens": "x" } }), "usage.input_tokens"),
        (json!({ "choices": [] }), "`output`"),
        (json!({ "status": "queued" }), "`id`"),
        (completed([json!({ "type": "function_call" })]), "`name`"),
        (completed([json!({ "type": "image_generation_call", "result": "?" })]), "`result`"),
    ] {
        let error = read(body).await.unwrap_err();
        assert!(error.kind() == Kind::InvalidResponse && error.message().contains(field), "{error}");
    }
}

#[tokio::test]
async fn a_users_message_in_the_output_is_not_the_models_text() {
    let output = [json!({ "type": "message", "role": "user", "content": "Hi" }), message("m", "Yes")];
    assert_eq!(response(MODEL, output).await.text(), "Yes");
}

#[tokio::test]
async fn an_incomplete_response_is_never_a_plain_stop() {
    for (reason, finish) in [("content_filter", FinishReason::ContentFilter), ("novel", FinishReason::Length)]
    {
        let body =
            json!({ "status": "incomplete", "incomplete_details": { "reason": reason }, "output": [] });
        assert_eq!(read(body).await.unwrap().finish_reason, Some(finish));
    }
}
