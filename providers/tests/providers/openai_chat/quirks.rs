//! What compatible servers really send.

use std::collections::HashSet;

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{FinishReason, ModelResponse, ResponsePart},
    model::{ModelError, ModelErrorKind as Kind, ModelEvent},
};

use super::{MODEL, delta, stream_of, text, whole};
use crate::server::{Answer, Server, answer, events, streamed};

async fn read(answer: Answer) -> Result<ModelResponse, ModelError> {
    streamed(&Server::answering([answer]).await.builder(MODEL).retries(0).build()?).await.1
}

/// The calls made of these fragments (index, id, name, arguments), as `id name arguments`, with
/// `*` for an id that we made up.
async fn calls(fragments: Value) -> Vec<String> {
    let chunks = fragments.as_array().unwrap().iter().map(|each| {
        delta(json!({ "tool_calls": [{ "index": each[0], "id": each[1], "function": { "name": each[2], "arguments": each[3] } }] }))
    });
    let response = read(stream_of(chunks)).await.unwrap();
    let made_up: Vec<_> =
        response.tool_calls().map(|call| &call.tool_call_id).filter(|id| id.len() > 9).collect();
    assert_eq!(made_up.len(), made_up.iter().collect::<HashSet<_>>().len());
    let id = |id: &String| if made_up.contains(&id) { "*".to_owned() } else { id.clone() };
    response
        .tool_calls()
        .map(|call| {
            format!("{} {} {}", id(&call.tool_call_id), call.tool_name, call.args.to_value().unwrap())
        })
        .collect()
}

#[tokio::test]
async fn calls_are_assembled_with_no_index_or_with_any_index() {
    let expected = [r#"a f {"n":1}"#, "b g {}"];
    let unindexed = json!([[null, "a", "f", "{\"n\""], [null, null, null, ":1}"], [null, "b", "g", "{}"]]);
    assert_eq!(calls(unindexed).await, expected);
    let interleaved = json!([
        [4_000_000_000u64, "a", "f", "{\"n\""],
        [-1, "b", "g", "{"],
        [4_000_000_000u64, null, null, ":1}"],
        [-1, null, null, "}"]
    ]);
    assert_eq!(calls(interleaved).await, expected);
}

#[tokio::test]
async fn whole_calls_that_share_an_index_and_have_no_id_stay_apart() {
    let fragments = json!([
        [0, null, "f", "{\"n\":1}"],
        [0, null, "f", "{\"n\":2}"],
        [0, null, "g", "{}"],
        [0, "", "g", ""],
        [0, "", null, "{}"]
    ]);
    assert_eq!(calls(fragments).await, [r#"* f {"n":1}"#, r#"* f {"n":2}"#, "* g {}", "* g {}"]);
}

#[tokio::test]
async fn a_blank_repeated_or_fresh_id_continues_the_open_call() {
    for (id, name) in [(" ", ""), ("a", "f"), ("other", ""), ("", "f")] {
        let fragments =
            json!([[0, "a", "f", "{\"n\":"], [0, id, name, "{}"], [0, id, name, "}"], [0, id, name, ""]]);
        assert_eq!(calls(fragments).await, [r#"a f {"n":{}}"#]);
    }
}

#[tokio::test]
async fn a_name_may_come_late_but_must_come() {
    assert_eq!(calls(json!([[0, "a", null, "{"], [0, null, "f", "}"]])).await, ["a f {}"]);
    let error = read(whole(json!({ "tool_calls": [{ "id": "a", "function": { "arguments": "{}" } }] })))
        .await
        .unwrap_err();
    assert!(error.message().contains("function.name"), "{error}");
}

#[tokio::test]
async fn arguments_may_be_an_object_or_empty() {
    let fragments = json!([[0, "a", "f", { "n": 1 }], [1, "b", "g", ""], [2, "c", "g", null]]);
    assert_eq!(calls(fragments).await, [r#"a f {"n":1}"#, "b g {}", "c g {}"]);
}

#[tokio::test]
async fn a_body_of_the_wrong_shape_is_blamed_on_its_field() {
    for (answer, field) in [
        (whole(json!({ "content": 7 })), "choices[0].message.content"),
        (stream_of([json!({ "usage": { "prompt_tokens": "ten" } })]), "usage.prompt_tokens"),
        (answer(200, json!({ "status": "ok" })), "choices[0].message"),
        (stream_of([]), "choices[0].delta"),
    ] {
        let error = read(answer).await.unwrap_err();
        assert!(error.kind() == Kind::InvalidResponse && error.message().contains(field), "{error}");
    }
}

#[tokio::test]
async fn usage_is_read_from_any_chunk_and_never_summed() {
    let shapes =
        [json!(null), json!([]), json!([{ "delta": null }]), json!([{ "delta": { "content": "b" } }])];
    for choices in shapes {
        let usage = |output| json!({ "choices": choices, "usage": { "prompt_tokens": 10, "completion_tokens": output } });
        let chunks =
            [text("a"), usage(1), usage(2), usage(3), usage(4), json!({ "choices": [], "usage": null })];
        let response = read(stream_of(chunks)).await.unwrap();
        assert_eq!((response.usage.input_tokens, response.usage.output_tokens), (10, 4));
        assert_eq!(response.text(), if choices[0]["delta"].is_null() { "a" } else { "abbbb" });
    }
}

#[tokio::test]
async fn a_stream_that_just_stops_is_an_error_unless_that_is_accepted() {
    let unfinished = events([text("The ans")]);
    assert_eq!(read(answer(200, &unfinished)).await.unwrap_err().kind(), Kind::Connection);
    let server =
        Server::answering([answer(200, &unfinished), answer(200, unfinished + "data: {\"cho")]).await;
    let lenient = server.builder(MODEL).accept_unfinished_streams(true).build().unwrap();
    let response = streamed(&lenient).await.1.unwrap();
    assert_eq!((response.text(), response.finish_reason), ("The ans".into(), None));
    assert!(streamed(&lenient).await.1.unwrap_err().message().contains("middle of an event"));
}

#[tokio::test]
async fn an_error_inside_a_stream_fails_it_after_what_came_before() {
    let error = json!({ "error": { "message": "no credit" } });
    let in_choice = json!({ "choices": [error] });
    for failure in [
        events([&error]),
        events([&error["error"]]),
        events([in_choice]),
        "event: error\ndata: no credit\n\n".into(),
    ] {
        let server =
            Server::answering([answer(200, events([text("So")]) + &failure + "data: [DONE]\n\n")]).await;
        let (deltas, end) = streamed(&server.model(MODEL)).await;
        let error = end.unwrap_err();
        assert_eq!(
            (deltas.len(), error.kind(), error.message(), error.status()),
            (1, Kind::Provider, "no credit", Some(200))
        );
    }
}

#[tokio::test]
async fn a_leading_think_block_is_thinking_wherever_the_chunks_are_cut() {
    let cases = [
        ("\n<think>h<m</think>Yes", "h<m", "Yes"),
        (" <thin ice", "", " <thin ice"),
        ("<th", "", "<th"),
        ("<think>a</th", "a</th", ""),
        ("A <think>", "", "A <think>"),
    ];
    for (content, thinking, visible) in cases {
        let cuts = (0..=content.len()).flat_map(|end| {
            (0..=end).map(move |start| [&content[..start], &content[start..end], &content[end..]])
        });
        let server = Server::answering(cuts.clone().map(|pieces| stream_of(pieces.map(text)))).await;
        let model = server.model(MODEL);
        for pieces in cuts {
            let response = streamed(&model).await.1.unwrap();
            assert_eq!((&*response.thinking(), &*response.text()), (thinking, visible), "{pieces:?}");
        }
    }
}

#[tokio::test]
async fn comments_line_ends_and_events_of_several_lines_are_framing() {
    let stream =
        ": ping\r\n\r\ndata: {\"choices\":\r\ndata: [{\"delta\":{\"content\":\"é\"}}]}\r\n\r\ndata:[DONE]";
    let bytes = futures_util::stream::iter(stream.bytes().map(|byte| Ok::<_, std::io::Error>(vec![byte])));
    let server = Server::answering([Answer::new(axum::body::Body::from_stream(bytes))]).await;
    let (deltas, end) = streamed(&server.model(MODEL)).await;
    assert_eq!((deltas, end.unwrap().text()), (vec![ModelEvent::TextDelta("é".into())], "é".into()));
}

#[tokio::test]
async fn a_stop_with_calls_is_a_tool_call() {
    let response =
        read(whole(json!({ "tool_calls": [{ "id": "a", "function": { "name": "f" } }] }))).await.unwrap();
    assert_eq!(
        (response.tool_calls().count(), response.finish_reason.clone()),
        (1, Some(FinishReason::ToolCall))
    );
}

#[tokio::test]
async fn sources_pictures_and_the_providers_own_calls_are_kept() {
    let source = json!({ "url": "https://example.com", "title": "T", "start_index": 1, "end_index": 3 });
    let message = json!({
        "content": "Yes",
        "annotations": [{ "type": "url_citation", "url_citation": source }],
        "executed_tools": [{ "index": 0, "type": "search", "arguments": "{}", "output": "found" }],
        "images": [{ "image_url": { "url": "data:image/png;base64,YWJj" } }],
    });
    let response = read(whole(message)).await.unwrap();
    let [cited] = &response.citations()[..] else { panic!("{response:?}") };
    assert_eq!((cited.url.as_deref(), cited.span.clone()), (Some("https://example.com"), Some(1..3)));
    let [
        ResponsePart::ProviderToolCall(call),
        ResponsePart::ProviderToolReturn(result),
        ResponsePart::File(file),
        _,
    ] = &response.parts[..]
    else {
        panic!("{response:?}")
    };
    assert_eq!(
        (&*call.tool_name, &*result.text(), &*file.content.data),
        ("web_search", "found", &b"abc"[..])
    );

    let repeated =
        json!({ "citations": ["https://example.com/1"], "choices": [{ "delta": { "content": "a" } }] });
    assert_eq!(read(stream_of([repeated.clone(), repeated])).await.unwrap().citations().len(), 1);
}
