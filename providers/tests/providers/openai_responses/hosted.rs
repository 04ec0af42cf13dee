//! The tools that a provider runs itself.

use serde_json::json;
use typed_agent_core::{
    messages::ResponsePart,
    model::{ModelErrorKind as Kind, ModelSettings, ProviderTool as Hosted},
};

use super::{MODEL, ask, hosted_calls, message, response, set};
use crate::server::sent;

#[tokio::test]
async fn each_tool_has_its_services_definition() {
    let mcp = || Hosted::mcp("wiki", "https://a.example").token("t").allow(["read"]);
    let cases = [
        (MODEL, Hosted::web_search(), json!({ "type": "web_search" })),
        (
            MODEL,
            Hosted::web_search().allow(["a"]).option("filters", json!({ "more": 1 })),
            json!({ "type": "web_search", "filters": { "allowed_domains": ["a"], "more": 1 } }),
        ),
        (MODEL, Hosted::file_search(["vs"]), json!({ "type": "file_search", "vector_store_ids": ["vs"] })),
        (
            MODEL,
            mcp().option("connector_id", "c"),
            json!({ "type": "mcp", "server_label": "wiki", "connector_id": "c", "authorization": "t",
                    "allowed_tools": ["read"], "require_approval": "never" }),
        ),
        (
            "xai:m",
            mcp(),
            json!({ "type": "mcp", "server_label": "wiki", "server_url": "https://a.example",
                    "authorization": "t", "allowed_tools": ["read"] }),
        ),
        ("xai:m", Hosted::code_execution(), json!({ "type": "code_interpreter" })),
        (
            "xai:m",
            Hosted::web_search().block(["a"]),
            json!({ "type": "web_search", "filters": { "excluded_domains": ["a"] } }),
        ),
        (
            "grok:m",
            Hosted::x_search().allow(["a"]),
            json!({ "type": "x_search", "allowed_x_handles": ["a"] }),
        ),
        (
            "openrouter-responses:m",
            Hosted::web_search().max_uses(2),
            json!({ "type": "openrouter:web_search", "parameters": { "max_uses": 2 } }),
        ),
    ];
    for (model, tool, definition) in cases {
        assert_eq!(sent(model, ask(set().provider_tool(tool))).await.unwrap()["tools"], json!([definition]));
    }
    let limited = sent(MODEL, ask(set().provider_tool(Hosted::web_search().max_uses(2)))).await.unwrap();
    assert_eq!(limited["max_tool_calls"], 2);
}

#[tokio::test]
async fn a_tool_or_restriction_that_cannot_be_kept_is_refused() {
    let mcp = || Hosted::mcp("wiki", "https://a.example");
    let cases = [
        (MODEL, vec![Hosted::x_search()], "XSearch"),
        (MODEL, vec![Hosted::web_fetch()], "WebFetch"),
        (MODEL, vec![Hosted::web_search().block(["a"])], "`block`"),
        (MODEL, vec![Hosted::code_execution().allow(["a"])], "`allow`"),
        (MODEL, vec![mcp().block(["a"])], "`block`"),
        (MODEL, vec![mcp().option("require_approval", "always")], "approval"),
        (MODEL, vec![mcp(), Hosted::web_search().max_uses(1)], "several"),
        ("xai:m", vec![Hosted::x_search().max_uses(1)], "`max_uses`"),
        ("xai:m", vec![Hosted::x_search().allow(["a"]).block(["b"])], "both"),
    ];
    for (model, tools, says) in cases {
        let error =
            sent(model, ask(tools.into_iter().fold(set(), ModelSettings::provider_tool))).await.unwrap_err();
        assert!(error.kind() == Kind::Unsupported && error.message().contains(says), "{error}");
    }
}

#[tokio::test]
async fn calls_are_read_with_their_results_and_files_and_are_not_ours_to_run() {
    let mut output = hosted_calls();
    output.push(json!({ "type": "custom_tool_call", "id": "x", "name": "x_keyword_search", "input": "{\"query\":\"q\"}" }));
    let response = response(MODEL, output).await;
    let parts = response.parts.iter().map(|part| match part {
        ResponsePart::ProviderToolCall(call) => json!([call.tool_name, call.args]),
        ResponsePart::ProviderToolReturn(result) => json!([result.outcome, result.content]),
        ResponsePart::File(file) => json!([file.content.media_type, file.content.data.len()]),
        other => panic!("{other:?}"),
    });
    let expected = json!([
        ["web_search", { "type": "search", "query": "rust" }],
        ["success", { "status": "completed", "sources": [{ "type": "url", "url": "https://a.example" }] }],
        ["code_execution", { "container_id": "c", "code": "1+1" }],
        ["image/png", 3],
        ["success", { "status": "completed", "logs": ["2"] }],
        ["image_generation", null],
        ["image/jpeg", 4],
        ["success", { "status": "completed" }],
        ["file_search", { "queries": ["q"] }],
        ["success", { "status": "completed", "results": [] }],
        ["mcp_server:wiki", { "action": "list_tools" }],
        ["success", { "tools": [] }],
        ["mcp_server:wiki", { "action": "call_tool", "tool_name": "read", "tool_args": { "p": 1 } }],
        ["failed", { "status": "failed" }],
        ["x_search", { "query": "q" }],
        ["success", {}],
    ]);
    assert_eq!(json!(parts.collect::<Vec<_>>()), expected);
}

#[tokio::test]
async fn annotations_are_citations() {
    let mut cited = message("b", "Rust");
    cited["content"][0]["annotations"] = json!([
        { "type": "url_citation", "url": "https://a.example", "title": "A", "start_index": 0, "end_index": 4 },
        { "type": "file_citation", "file_id": "file_1", "filename": "b.pdf", "index": 4 },
    ]);
    let citations = response(MODEL, [message("a", "é "), cited]).await.citations();
    let read: Vec<_> = citations
        .iter()
        .map(|cited| json!([cited.url, cited.document_id, cited.title, cited.span]))
        .collect();
    assert_eq!(
        json!(read),
        json!([["https://a.example", null, "A", { "start": 2, "end": 6 }], [null, "file_1", "b.pdf", null]])
    );
}
