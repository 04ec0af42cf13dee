//! MCP servers, named in files.

use std::sync::{Arc, Mutex};

use axum::extract::Request;
use axum::http::HeaderMap;
use axum::middleware::map_request;
use typed_agent_core::model::ProviderTool;
use typed_agent_core::prelude::*;
use typed_agent_core::testing::ScriptedModel;
use typed_agent_mcp::McpServer;
use typed_agent_spec::Spec;

use crate::web::able;
use crate::{agent, answers, assert_mistakes, folder, request, spec, tool_names};

/// The URL of a server with the tools `read`, `write` and `wipe`, and the headers of its last request.
async fn server() -> (String, Arc<Mutex<HeaderMap>>) {
    let tool = |name: &'static str| -> Tool { Tool::new(name, "A tool.", async move |_, (): ()| Ok(name)) };
    let tools = FunctionToolset::new().tool(tool("read")).tool(tool("write")).tool(tool("wipe"));
    let last = Arc::new(Mutex::new(HeaderMap::new()));
    let seen = last.clone();
    let router = McpServer::from_toolset(tools).into_router().layer(map_request(move |request: Request| {
        *seen.lock().unwrap() = request.headers().clone();
        std::future::ready(request)
    }));
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/mcp", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, router).into_future());
    (url, last)
}

#[tokio::test]
async fn a_servers_tools_are_offered_filtered_and_prefixed() {
    let (url, _) = server().await;
    for (item, expected) in [
        (format!("MCP: '{url}'"), &["read", "write", "wipe"][..]),
        (format!("Mcp: {{url: '{url}', allowed_tools: [read], tool_prefix: wiki}}"), &["wiki_read"]),
        ("Mcp: {config: mcp.json, blocked_tools: [wipe]}".to_owned(), &["a_read", "a_write"]),
    ] {
        let config = json!({ "mcpServers": { "a": { "url": url } } }).to_string();
        let folder =
            folder(&[("a.yaml", &format!("model: a\ncapabilities: [{item}]")), ("mcp.json", &config)]);
        let sent = request(&Spec::read(folder.path().join("a.yaml")).unwrap(), json!({})).await;
        assert_eq!(tool_names(&sent), expected, "{item}");
    }
}

#[tokio::test]
async fn headers_come_from_the_file_the_environment_and_the_dependencies() {
    let (url, last) = server().await;
    let headers = "{a: plain, b: {env: CARGO_PKG_NAME}, c: '${CARGO_PKG_NAME}', d: 'for {{user}}'}";
    for (token, expected) in
        [("'{{user}}'", "Bearer ${HOME}"), ("abc", "Bearer abc"), ("Basic abc", "Basic abc")]
    {
        let item = format!("Mcp: {{url: '{url}', headers: {headers}, authorization_token: {token}}}");
        let spec = spec(&format!("capabilities: [{item}]")).unwrap();
        request(&spec, json!({ "user": "${HOME}" })).await;
        let sent = last.lock().unwrap().clone();
        assert_eq!(
            ["a", "b", "c", "d", "authorization"].map(|name| sent[name].to_str().unwrap()),
            ["plain", "typed-agent-spec", "typed-agent-spec", "for ${HOME}", expected]
        );
        let error = agent(&spec, &ScriptedModel::new()).run_with("Go.", json!({})).await.unwrap_err();
        assert!(error.to_string().contains("`user` is missing"), "{error}");
    }
}

#[tokio::test]
async fn with_approval_only_the_tools_that_are_named_run_unasked() {
    let (url, _) = server().await;
    let spec = spec(&format!("capabilities: [Mcp: {{url: '{url}', approval: true, auto_approve: [read]}}]"));
    let model = ScriptedModel::new().call("read", json!({})).call("write", json!({}));
    let error = agent(&spec.unwrap(), &model).run_with("Go.", json!({})).await.unwrap_err();
    assert_eq!(answers(error.messages())[0], "read");
    assert_eq!(error.state().unwrap().pending()[0].tool_name(), "write");
}

#[tokio::test]
async fn the_provider_is_given_a_server_only_if_the_file_says_so() {
    let (url, _) = server().await;
    let keys = format!("url: '{url}', public_url: '{url}', id: wiki, authorization_token: abc");
    let given = vec![ProviderTool::mcp("wiki", &url).token("abc")];
    for (native, expected, local_tools) in [("", vec![], 3), (", native: true", given, 0)] {
        let model = ScriptedModel::new().text("Done.");
        let spec = spec(&format!("capabilities: [Mcp: {{{keys}{native}}}]")).unwrap();
        agent(&spec, &model.clone().with_profile(able())).run_with("Go.", json!({})).await.unwrap();
        let sent = &model.requests()[0];
        assert_eq!((&sent.settings.provider_tools, sent.tools.len()), (&expected, local_tools));
    }
}

#[test]
fn what_could_never_work_is_a_mistake() {
    assert_mistakes(&[
        ("capabilities:\n- Mcp", "line 3: `Mcp`: give one of `url`, `command` and `config`"),
        ("capabilities:\n- Mcp: {url: a, command: b}", "line 3: `Mcp`: give one of"),
        ("capabilities:\n- Mcp: ftp://127.0.0.1", "line 3: `Mcp`: MCP server `127.0.0.1`: "),
        (
            "capabilities:\n- Mcp:\n    command: a\n    headers: {a: b}",
            "line 5: `headers`: it goes only with `url`",
        ),
        (
            "capabilities:\n- Mcp: {command: a, auto_approve: [b]}",
            "line 3: `auto_approve`: it goes only with `approval",
        ),
        (
            "capabilities:\n- Mcp: {command: a, args: ['${TYPED_AGENT_NEVER_SET}']}",
            "line 3: `Mcp`: MCP server `a`: the variable",
        ),
        ("capabilities:\n- Mcp: {config: gone.json}", "line 3: `config`: "),
    ]);
}
