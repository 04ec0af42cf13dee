//! What the model is shown of each kind of result.

use std::time::Duration;

use axum::response::IntoResponse;
use serde_json::Value;
use typed_agent_core::{
    messages::{RequestPart, ToolOutcome, UserContent},
    model::ModelProfile,
    prelude::*,
    testing::ScriptedModel,
};
use typed_agent_mcp::McpToolset;

use crate::{
    call, failure, returns,
    stub::{Answer, Stub, greeting, text, tool},
    value,
};

/// Its tool `echo` has its arguments as its result. The resource `size:N` is N letters.
async fn echo() -> (Stub, McpToolset) {
    let stub = Stub::start(&["echo"], |_, request| match request.method.as_str() {
        "tools/call" => Answer::Result(request.params["arguments"].clone()),
        "resources/read" => match request.params["uri"].as_str().unwrap().strip_prefix("size:") {
            Some(size) => {
                let text = "a".repeat(size.parse().unwrap());
                Answer::Result(json!({ "contents": [{ "uri": request.params["uri"], "text": text }] }))
            }
            None => Answer::Error(-32002, "Resource not found".into()),
        },
        _ => Answer::Usual,
    })
    .await;
    (stub.clone(), stub.toolset())
}

/// The value and the files that a model which takes images and documents gets.
pub(crate) async fn seen(tools: &McpToolset, name: &str, args: Value) -> (Value, Vec<BinaryContent>) {
    let model = ScriptedModel::new().call(name, args).text("Done.");
    let agent = Agent::new(model.clone().with_profile(ModelProfile::default().images(true).documents(true)));
    let result = agent.run("Go.").toolset(tools.clone()).await.unwrap();
    let sent = model.requests().remove(1).messages;
    let files = sent.last().unwrap().request_parts().iter().flat_map(|part| match part {
        RequestPart::UserPrompt(prompt) => prompt.content.items(),
        _ => &[],
    });
    let files =
        files.filter_map(|item| if let UserContent::Binary(file) = item { Some(file.clone()) } else { None });
    (returns(&result).remove(0).content, files.collect())
}

#[tokio::test]
async fn structured_content_without_blocks_reaches_the_model() {
    let (_, tools) = echo().await;
    let weather = json!({ "celsius": 21.5, "sky": "clear" });
    for result in
        [json!({ "structuredContent": weather }), json!({ "structuredContent": weather, "content": [] })]
    {
        assert_eq!(value(&tools, "echo", result).await, weather);
    }
}

#[tokio::test]
async fn the_model_reads_each_thing_once_and_loses_nothing() {
    let (_, tools) = echo().await;
    for (texts, structured, expected) in [
        (vec!["one"], None, json!("one")),
        (vec!["one", "two"], None, json!("one\n\ntwo")),
        (vec![], None, json!("It is done, and there is no result.")),
        (vec!["{\"b\": 2, \"a\": 1}"], Some(json!({ "a": 1, "b": 2 })), json!({ "a": 1, "b": 2 })),
        (vec!["one"], Some(json!({ "result": "one" })), json!("one")),
        (vec!["1", "2"], Some(json!({ "result": [1, 2] })), json!({ "result": [1, 2] })),
        (vec!["It is stale."], Some(json!({ "a": 1 })), json!(["It is stale.", { "a": 1 }])),
    ] {
        let mut result =
            json!({ "content": Value::from_iter(texts.iter().map(|one| text(*one)["content"][0].take())) });
        structured.into_iter().for_each(|structured| result["structuredContent"] = structured);
        assert_eq!(value(&tools, "echo", result).await, expected);
    }
}

#[tokio::test]
async fn images_and_documents_are_files_and_text_resources_are_text() {
    let content = json!([
        { "type": "image", "data": "iVBO\nRw==", "mimeType": "IMAGE/PNG" },
        { "type": "resource", "resource": { "uri": "a:1", "mimeType": "application/pdf", "blob": "JVBERg==" } },
        { "type": "resource", "resource": { "uri": "a:2", "text": "Plain." } },
        { "type": "resource", "resource": { "uri": "a:3", "mimeType": "text/csv", "blob": "YSxi" } },
    ]);
    let (value, files) = seen(&echo().await.1, "echo", json!({ "content": content })).await;
    let pdf = json!({ "uri": "a:1", "attached": "application/pdf" });
    assert_eq!(value, json!([pdf, { "uri": "a:2", "text": "Plain." }, { "uri": "a:3", "text": "a,b" }]));
    assert_eq!(
        files,
        [BinaryContent::new(*b"\x89PNG", "image/png"), BinaryContent::new(*b"%PDF", "application/pdf")]
    );
}

#[tokio::test]
async fn a_file_that_the_model_cannot_take_is_named_and_does_not_end_the_run() {
    let content = json!([
        { "type": "audio", "data": "UklGRg==", "mimeType": "audio/wav" },
        { "type": "image", "data": "SUkqAA==", "mimeType": "image/tiff" },
        { "type": "image", "data": "not base64!", "mimeType": "image/png" },
    ]);
    let (value, files) = seen(&echo().await.1, "echo", json!({ "content": content })).await;
    let expected = "[A file of type audio/wav, 4 bytes, which you cannot be shown.]\n\n\
                    [A file of type image/tiff, 4 bytes, which you cannot be shown.]\n\n\
                    [A file of type image/png, which is damaged.]";
    assert_eq!((value, files), (json!(expected), vec![]));
}

#[tokio::test]
async fn eight_links_of_up_to_256_kib_are_read_and_the_rest_are_named() {
    let (stub, tools) = echo().await;
    let link = |uri: &str| json!({ "type": "resource_link", "uri": uri, "name": "n" });
    let mut links = vec![link("size:262144"), link("size:262145"), link("gone:1")];
    links.extend(vec![link("size:1"); 6]);
    let shown = value(&tools, "echo", json!({ "content": links })).await;
    let sizes: Vec<_> =
        shown.as_array().unwrap().iter().map(|one| one["text"].as_str().map_or(0, str::len)).collect();
    assert_eq!(sizes, [262_144, 0, 0, 1, 1, 1, 1, 1, 0]);
    assert_eq!(shown[2], json!({ "uri": "gone:1", "name": "n" }));
    assert_eq!(stub.seen("resources/read").len(), 8);
}

#[tokio::test]
async fn a_tools_error_is_told_to_the_model_without_the_token() {
    let tools = echo().await.1.bearer("s3cret-token");
    let mut result = text("s3cret-token may not read that.");
    result["isError"] = json!(true);
    assert_eq!(failure(&tools, "echo", result).await, "[secret] may not read that.");
    let result = json!({ "isError": true, "structuredContent": { "code": 7 } });
    assert_eq!(failure(&tools, "echo", result).await, r#"{"code":7}"#);
}

#[tokio::test]
async fn arguments_that_the_server_refuses_are_a_retry_and_its_other_errors_a_failure() {
    let stub = Stub::start(&["picky", "down"], |_, request| match request.params["name"].as_str() {
        Some("picky") => Answer::Error(-32602, "`day` is in the past".into()),
        Some(_) => Answer::Error(-32603, "no database".into()),
        None => Answer::Usual,
    });
    let tools = stub.await.toolset();
    assert_eq!(call(&tools, "picky", json!({})).await, (ToolOutcome::Retried, json!("`day` is in the past")));
    let told = failure(&tools, "down", json!({})).await;
    assert!(told.starts_with("MCP server `stub`: it answered with error -32603: no database."), "{told}");
}

#[tokio::test]
async fn a_result_past_16_mib_is_a_failure_that_says_so() {
    const LIMIT: usize = 16 * 1024 * 1024;
    let stub = Stub::start(&["big"], |_, request| match request.params["arguments"]["size"].as_u64() {
        Some(size) => Answer::Result(text("a".repeat(size as usize))),
        None => Answer::Usual,
    });
    let tools = stub.await.toolset();
    assert_eq!(
        value(&tools, "big", json!({ "size": LIMIT - 100 })).await.as_str().unwrap().len(),
        LIMIT - 100
    );
    assert!(
        failure(&tools, "big", json!({ "size": LIMIT })).await.contains("larger than the limit of 16777216")
    );
}

#[tokio::test]
async fn a_structured_result_that_repeats_a_file_keeps_its_other_fields() {
    let (_, tools) = echo().await;
    let image = json!({ "type": "image", "data": "iVBORw==", "mimeType": "image/png" });
    let chart = |png: &str| json!({ "charts": [{ "png": png, "peak": 7 }] });
    let result = json!({ "content": [image], "structuredContent": chart("iVBORw==") });
    let (value, files) = seen(&tools, "echo", result).await;
    assert_eq!((value, files.len()), (chart("[file]"), 1));
}

#[tokio::test]
async fn a_structured_result_that_is_null_is_none() {
    let result = json!({ "content": [{ "type": "text", "text": "hi" }], "structuredContent": null });
    assert_eq!(value(&echo().await.1, "echo", result).await, "hi");
}

#[cfg(unix)]
#[tokio::test]
async fn an_answer_that_is_hard_to_read_is_mended_or_fails_and_is_never_waited_out() {
    // Answers each request with the result that its method has as an argument.
    const SERVER: &str = r#"while read -r line; do
        case $line in *'"initialize"'*) result=$0;; *tools/list*) result=$1;; *tools/call*) result=$2;; *) continue;; esac
        id=${line#*'"id":'}; printf '{"jsonrpc":"2.0","id":%s,"result":%s}\n' "${id%%[,\}]*}" "$result"
    done"#;
    let deep = format!(r#"{{"structuredContent":{}{}}}"#, "[".repeat(200), "]".repeat(200));
    for (result, outcome, expected) in [
        (
            r#"{"content":[{"type":"text","text":"cut \ud83d"}]}"#.to_owned(),
            ToolOutcome::Success,
            "cut \u{fffd}",
        ),
        (
            r#"{"structuredContent":{"mean":NaN}}"#.to_owned(),
            ToolOutcome::Failed,
            "its answer cannot be read",
        ),
        (deep, ToolOutcome::Failed, "its answer cannot be read"),
    ] {
        let (greeting, tools) = (greeting(json!({ "tools": {} })), json!({ "tools": [tool("get")] }));
        let command =
            McpToolset::stdio("sh").args(["-c", SERVER, &greeting.to_string(), &tools.to_string(), &result]);
        let stub = Stub::start(&["get"], move |_, request| match request.method.as_str() {
            "tools/call" => {
                let event =
                    format!("data: {{\"jsonrpc\":\"2.0\",\"id\":{},\"result\":{result}}}\n\n", request.id);
                Answer::Raw(([("content-type", "text/event-stream")], event).into_response())
            }
            _ => Answer::Usual,
        })
        .await;
        for tools in [command, stub.toolset()] {
            let told = call(&tools.call_timeout(Duration::from_secs(30)), "get", json!({})).await;
            assert!(told.0 == outcome && told.1.as_str().unwrap().contains(expected), "{told:?}");
        }
    }
}
