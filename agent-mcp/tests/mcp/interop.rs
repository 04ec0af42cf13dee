//! Both directions, against MCP's own servers and client.

use std::{fs, process::Stdio};

use serde_json::Value;
use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::Command,
};
use typed_agent_core::prelude::*;
use typed_agent_mcp::{McpServer, McpServers, McpToolset, ToMcp};

use crate::{failure, names, results::seen, serve, shop, value};

const PEERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mcp/peers");

fn script(server: &str) -> Option<String> {
    let modules = test_skip::variable("mcp-node", "TYPED_AGENT_MCP_NODE_MODULES")?;
    Some(format!("{modules}/@modelcontextprotocol/server-{server}/dist/index.js"))
}

#[tokio::test]
async fn the_filesystem_server_works_from_a_file_of_servers() {
    let Some(script) = script("filesystem") else { return };
    let folder = tempfile::tempdir().unwrap();
    let (config, shared) = (folder.path().join("mcp.json"), folder.path().join("shared"));
    let entry = json!({ "command": "node", "args": [script, "shared"] });
    fs::write(&config, json!({ "mcpServers": { "disk": entry } }).to_string()).unwrap();
    fs::create_dir(&shared).and_then(|()| fs::write(shared.join("chart.png"), shop::PICTURE)).unwrap();
    let tools = McpServers::read(&config).unwrap().into_iter().next().unwrap();

    let note = shared.join("note.txt");
    value(&tools, "disk_write_file", json!({ "path": note, "content": "Bees dance.\n" })).await;
    assert_eq!(fs::read_to_string(&note).unwrap(), "Bees dance.\n");
    assert_eq!(value(&tools, "disk_read_text_file", json!({ "path": note })).await, "Bees dance.\n");
    assert!(
        failure(&tools, "disk_read_text_file", json!({ "path": config })).await.contains("Access denied")
    );
    let chart = seen(&tools, "disk_read_media_file", json!({ "path": shared.join("chart.png") })).await;
    assert_eq!(
        chart,
        (json!("The result is attached."), vec![BinaryContent::new(shop::PICTURE, "image/png")])
    );

    let writing = names(&tools.filtered(|_, tool| tool.metadata["read_only"] == false)).await;
    assert_eq!(writing, ["disk_write_file", "disk_edit_file", "disk_create_directory", "disk_move_file"]);
}

async fn use_everything(tools: McpToolset) {
    assert_eq!(value(&tools, "get-sum", json!({ "a": 2, "b": 3 })).await, "The sum of 2 and 3 is 5.");
    let weather = value(&tools, "get-structured-content", json!({ "location": "Chicago" })).await;
    assert!(weather["temperature"].is_number() && weather["conditions"].is_string(), "{weather}");
    let (text, files) = seen(&tools, "get-tiny-image", json!({})).await;
    assert!(text.is_string() && files[0].data.starts_with(&shop::PICTURE), "{text}");
    let embedded =
        value(&tools, "get-resource-reference", json!({ "resourceType": "Blob", "resourceId": 2 })).await;
    assert!(embedded[1]["text"].as_str().unwrap().starts_with("Resource 2"), "{embedded}");
    let linked = value(&tools, "get-resource-links", json!({ "count": 2 })).await;
    assert!(linked[2]["text"].as_str().unwrap().starts_with("Resource 2"), "{linked}");
    let slow = value(&tools, "trigger-long-running-operation", json!({ "duration": 0.2, "steps": 2 })).await;
    assert!(slow.as_str().unwrap().contains("completed"), "{slow}");
    tools.close().await;
}

#[tokio::test]
async fn every_kind_of_result_comes_from_the_everything_server_over_stdio() {
    let Some(script) = script("everything") else { return };
    use_everything(McpToolset::stdio("node").args([&script, "stdio"])).await;
}

#[tokio::test]
async fn every_kind_of_result_comes_from_the_everything_server_over_http() {
    let Some(script) = script("everything") else { return };
    let mut node = Command::new("node");
    node.args(["--require", &format!("{PEERS}/loopback.cjs"), &script, "streamableHttp"]);
    let mut node = node.stdout(Stdio::piped()).stderr(Stdio::null()).kill_on_drop(true).spawn().unwrap();
    let mut lines = BufReader::new(node.stdout.take().unwrap()).lines();
    let port = loop {
        if let Some(port) = lines.next_line().await.unwrap().unwrap().strip_prefix("port ") {
            break port.to_owned();
        }
    };
    use_everything(McpToolset::http(format!("http://127.0.0.1:{port}/mcp"))).await;
}

/// What the Python client gets, over each transport and with each handshake.
async fn through_python(role: &str, server: McpServer, calls: Value) -> Vec<Value> {
    let Some(python) = test_skip::variable("python", "TYPED_AGENT_MCP_PYTHON") else { return Vec::new() };
    let this = std::env::current_exe().unwrap();
    let command = json!({ "command": this, "args": shop::ARGS, "env": { shop::ROLE: role } });
    let mut all = Vec::new();
    for server in [json!(serve(server).await), command] {
        for (mode, version) in [("legacy", "2025-11-25"), ("auto", "2026-07-28")] {
            let args = [format!("{PEERS}/client.py"), mode.to_owned(), calls.to_string(), server.to_string()];
            let output = Command::new(&python).args(args).kill_on_drop(true).output().await.unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            let got: Value = serde_json::from_slice(&output.stdout).unwrap();
            assert_eq!(got["version"], version);
            all.push(got);
        }
    }
    all
}

#[tokio::test]
async fn the_python_client_gets_an_agents_schema_and_output() {
    let calls = json!([["shop_support", { "prompt": "Wo ist's? ✓" }]]);
    for got in through_python("agent", shop::agent().to_mcp(), calls).await {
        assert_eq!(got["tools"][0]["description"], "Advises a customer.");
        assert_eq!(got["tools"][0]["outputSchema"]["properties"]["risk"]["maximum"], 10);
        assert_eq!(got["results"][0]["structuredContent"], json!({ "reply": "Wo ist's? ✓", "risk": 3 }));
    }
}

#[tokio::test]
async fn the_python_client_gets_a_toolsets_values_pictures_and_errors() {
    let calls = json!([["add", { "a": 2, "b": 3 }], ["picture", {}], ["closed", {}]]);
    for got in through_python("tools", McpServer::from_toolset(shop::tools()), calls).await {
        assert_eq!(got["tools"][0]["annotations"]["readOnlyHint"], true);
        assert_eq!(got["results"][0]["structuredContent"], json!({ "result": 5 }));
        let picture = json!({ "type": "image", "data": "iVBORw==", "mimeType": "image/png" });
        assert_eq!(got["results"][1]["content"][1], picture);
        assert_eq!(got["results"][2]["isError"], true);
    }
}
