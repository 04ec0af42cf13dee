//! What is read from an answer.

use serde_json::json;
use typed_agent_core::{
    messages::{FinishReason, ResponsePart},
    model::{Model, ModelErrorKind, ModelRequest},
};

use super::{MODEL, finish, parts, read};
use crate::server::{Server, answer};

#[tokio::test]
async fn calls_without_ids_or_arguments_are_told_apart_and_run_despite_a_plain_stop() {
    let call = parts(json!([{ "functionCall": { "name": "roll" } }]));
    let response = read([call.clone(), call, finish("STOP")]).await.unwrap();
    let calls: Vec<_> = response.tool_calls().collect();
    assert_ne!(calls[0].tool_call_id, calls[1].tool_call_id);
    assert_eq!(calls[1].args.to_value().unwrap(), json!({}));
    assert_eq!(response.finish_reason, Some(FinishReason::ToolCall));
}

#[tokio::test]
async fn usage_is_the_last_count_and_not_a_sum() {
    let mut first = parts(json!([{ "text": "a" }]));
    first["usageMetadata"] = json!({ "promptTokenCount": 10, "candidatesTokenCount": 1 });
    let usage = json!({ "promptTokenCount": 10, "toolUsePromptTokenCount": 5, "candidatesTokenCount": 2, "thoughtsTokenCount": 7 });
    let last = json!({ "candidates": null, "usageMetadata": usage });
    let response = read([first, finish("STOP"), last, json!({ "usageMetadata": {} })]).await.unwrap();
    let usage = &response.usage;
    assert_eq!((usage.input_tokens, usage.output_tokens, usage.reasoning_tokens), (15, 9, 7));
    assert_eq!(response.text(), "a");
}

#[tokio::test]
async fn a_stream_is_cut_off_unless_a_finish_reason_follows_its_last_content() {
    let text = || parts(json!([{ "text": "a" }]));
    for cut in [vec![text()], vec![text(), finish("STOP"), text()]] {
        assert_eq!(read(cut).await.unwrap_err().kind(), ModelErrorKind::Connection);
    }
    assert_eq!(read([text(), finish("STOP"), text(), finish("NEW_REASON")]).await.unwrap().text(), "aa");
}

#[tokio::test]
async fn an_error_in_a_stream_fails_with_its_message() {
    let error = json!({ "error": { "code": 400, "message": "no credit" } });
    assert_eq!(read([parts(json!([{ "text": "a" }])), error]).await.unwrap_err().message(), "no credit");
}

#[tokio::test]
async fn a_blocked_prompt_is_a_filtered_answer_that_says_why() {
    let response = read([json!({ "promptFeedback": { "blockReason": "SAFETY" } })]).await.unwrap();
    assert_eq!(response.finish_reason, Some(FinishReason::ContentFilter));
    assert_eq!(response.provider_details.unwrap()["block_reason"], "SAFETY");
}

#[tokio::test]
async fn a_body_that_does_not_fit_names_the_field() {
    let picture = parts(json!([{ "inlineData": { "data": "?" } }]));
    for (body, field) in
        [(parts(json!([{ "text": 1 }])), "parts[0].text"), (json!({}), "candidates"), (picture, "inlineData")]
    {
        let server = Server::answering([answer(200, body)]).await;
        let error = server.model(MODEL).request(&ModelRequest::new("Hi")).await.unwrap_err();
        assert!(error.message().contains(field), "{error}");
    }
}

#[tokio::test]
async fn sources_gather_over_a_stream_and_their_bytes_become_characters() {
    let grounded = |metadata| json!({ "candidates": [{ "groundingMetadata": metadata }] });
    let support = |start: u64, end: u64, source: u64| json!({ "segment": { "startIndex": start, "endIndex": end, "text": "süß" }, "groundingChunkIndices": [source] });
    let response = read([
        parts(json!([{ "text": "Äpfel: " }])),
        grounded(
            json!({ "webSearchQueries": ["apples"], "groundingChunks": [{ "web": { "uri": "https://a.example" } }] }),
        ),
        parts(json!([{ "text": "süß" }])),
        grounded(json!({
            "groundingChunks": [{ "web": { "uri": "https://b.example" } }],
            "groundingSupports": [support(8, 13, 1), support(1, u64::MAX, 0), support(8, 13, 9)],
        })),
        finish("STOP"),
    ]);
    let response = response.await.unwrap();
    let cited: Vec<_> =
        response.citations().into_iter().map(|cited| (cited.url.unwrap(), cited.span)).collect();
    assert_eq!(cited, [("https://b.example".into(), Some(7..10)), ("https://a.example".into(), None)]);
    assert!(
        matches!(&response.parts[1], ResponsePart::ProviderToolCall(call) if call.tool_name == "web_search")
    );
}

#[tokio::test]
async fn a_paused_answer_goes_on_from_its_token() {
    let mut paused = parts(json!([{ "text": "One, " }]));
    paused["candidates"][0]["finishReason"] = "CONTINUATION".into();
    paused["candidates"][0]["continuationToken"] = "AAAA".into();
    let rest = json!([parts(json!([{ "text": "two." }])), finish("STOP")]);
    let server = Server::answering([answer(200, paused), answer(200, rest)]).await;
    let response = server.model(MODEL).request(&ModelRequest::new("Count")).await.unwrap();
    assert_eq!((response.text().as_str(), response.finish_reason), ("One, two.", Some(FinishReason::Stop)));
    let mut expected = server.received()[0].body.clone();
    expected["continuationToken"] = "AAAA".into();
    assert_eq!(server.received()[1].body, expected);
}
