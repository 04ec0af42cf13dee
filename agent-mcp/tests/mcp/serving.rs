//! Agents and toolsets as servers.

use std::{
    future::pending,
    sync::{Arc, Mutex},
};

use serde_json::Value;
use typed_agent_core::{
    Schema,
    model::{ModelError, ModelErrorKind},
    prelude::*,
    testing::{ScriptedModel, TestModel},
};
use typed_agent_mcp::{McpServer, McpToolset, ToMcp};

use crate::{calling, failure, names, results::seen, serve, shop, until, value};

pub(crate) fn post(url: &str, method: &str, params: Value) -> reqwest::RequestBuilder {
    let body = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
    reqwest::Client::new().post(url).header("accept", "application/json, text/event-stream").json(&body)
}

/// The answer as it is on the wire.
async fn rpc(url: &str, method: &str, params: Value) -> Value {
    let text = post(url, method, params).send().await.unwrap().text().await.unwrap();
    serde_json::from_str(text.lines().find_map(|line| line.strip_prefix("data: ")).unwrap_or(&text)).unwrap()
}

async fn ask(url: &str) -> Value {
    rpc(url, "tools/call", json!({ "name": "ask", "arguments": { "prompt": "Hello" } })).await["result"]
        .take()
}

#[tokio::test]
async fn an_agent_is_one_tool_over_both_transports() {
    for tools in [McpToolset::http(serve(shop::agent().to_mcp()).await), shop::command("agent")] {
        assert_eq!(names(&tools).await, ["shop_support"]);
        let advice = value(&tools, "shop_support", json!({ "prompt": "Where is it?" })).await;
        assert_eq!(advice, json!({ "reply": "Where is it?", "risk": 3 }));
    }
}

#[tokio::test]
async fn a_toolset_gives_values_files_and_failures_over_both_transports() {
    for tools in
        [McpToolset::http(serve(McpServer::from_toolset(shop::tools())).await), shop::command("tools")]
    {
        assert_eq!(value(&tools, "add", json!({ "a": 200, "b": 100 })).await, json!({ "result": 300 }));
        let picture = BinaryContent::new(shop::PICTURE, "image/png");
        assert_eq!(seen(&tools, "picture", json!({})).await, (json!("A chart."), vec![picture]));
        assert_eq!(failure(&tools, "closed", json!({})).await, "The shop is closed.");
        assert_eq!(failure(&tools, "broken", json!({})).await, "It failed. The server's log has the cause.");
        assert!(failure(&tools, "refund", json!({})).await.contains("needs approval"));
        assert_eq!(names(&tools.filtered(|_, tool| tool.metadata["read_only"] == true)).await, ["add"]);
    }
}

#[tokio::test]
async fn the_server_checks_names_and_arguments_itself() {
    let tools =
        serve(McpServer::from_toolset(shop::tools().mapped(|tool| tool.retries(0).on_demand()))).await;
    let agent = serve(shop::agent().to_mcp()).await;
    for (url, name, args, words) in
        [(&tools, "add", json!({ "a": 1, "b": 256 }), "/b"), (&agent, "shop_support", json!({}), "prompt")]
    {
        let result =
            rpc(url, "tools/call", json!({ "name": name, "arguments": args })).await["result"].take();
        assert!(
            result["isError"] == true && result["content"][0]["text"].as_str().unwrap().contains(words),
            "{result}"
        );
        assert_eq!(rpc(url, "tools/call", json!({ "name": "other" })).await["error"]["code"], -32602);
    }
}

#[tokio::test]
async fn every_output_fits_the_schema_that_is_published() {
    #[derive(Serialize, Deserialize, JsonSchema)]
    #[serde(untagged)]
    enum Tree {
        Leaf(f32),
        Branch(Vec<Tree>),
    }
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Renamed {
        #[serde(rename(serialize = "written"))]
        read: u8,
    }
    async fn check<T>(output: Value, expected: Value, misfit: Value)
    where
        T: Serialize + serde::de::DeserializeOwned + JsonSchema + Send + 'static,
    {
        let url =
            serve(Agent::<(), T>::builder(ScriptedModel::new().output(output)).build().unwrap().to_mcp())
                .await;
        let schema = Schema::from(
            rpc(&url, "tools/list", json!({})).await["result"]["tools"][0]["outputSchema"].take(),
        );
        assert_eq!(ask(&url).await["structuredContent"], expected);
        schema.check(&expected).unwrap();
        schema.check(&misfit).unwrap_err();
    }
    let tree = json!([19.99, [[0.5]]]);
    check::<Tree>(tree.clone(), json!({ "result": tree }), json!({ "result": [["a"]] })).await;
    let advice = json!([{ "reply": "Yes", "risk": 1 }]);
    check::<Vec<shop::Advice>>(advice.clone(), json!({ "result": advice }), json!({ "result": [{}] })).await;
    check::<Renamed>(json!({ "read": 1 }), json!({ "written": 1 }), json!({ "read": 1 })).await;

    let url = serve(Agent::new(ScriptedModel::new().text("Hi.")).to_mcp()).await;
    assert!(rpc(&url, "tools/list", json!({})).await["result"]["tools"][0]["outputSchema"].is_null());
    assert_eq!(ask(&url).await, json!({ "content": [{ "type": "text", "text": "Hi." }], "isError": false }));
}

#[tokio::test]
async fn a_providers_words_do_not_reach_the_client() {
    let model = ScriptedModel::new().error(ModelError::new(ModelErrorKind::Other, "the key s3cret is wrong"));
    let result = ask(&serve(Agent::new(model).to_mcp()).await).await;
    assert_eq!(result["content"][0]["text"], "The model's provider gave an error.");
    assert_eq!(result["isError"], true);
}

#[tokio::test]
async fn dependencies_are_fixed_or_made_from_each_call() {
    let whoami = || Tool::new("whoami", "", async |ctx: RunContext<String>, (): ()| Ok(ctx.deps().clone()));
    let tools = || FunctionToolset::from_iter([whoami()]);
    let agent = Agent::<String>::builder(TestModel::new()).toolset(tools()).build().unwrap();
    let factory = async |call: typed_agent_mcp::McpCall| match call.bearer_token() {
        Some(token) => Ok(format!("{token} {:?} {:?}", call.header("x-team"), call.metadata().get("desk"))),
        None => Err(ToolFailure::new("Say who you are.").into()),
    };
    let made = "ann Some(\"bees\") Some(Number(7))";
    for (server, name, expected) in [
        (agent.to_mcp_with("fixed".to_owned()), "ask", "fixed"),
        (McpServer::from_toolset_with(tools(), "fixed".to_owned()), "whoami", "fixed"),
        (agent.to_mcp_per_call(factory), "ask", made),
        (McpServer::from_toolset_per_call(tools(), factory), "whoami", made),
    ] {
        let client = McpToolset::http(serve(server).await).bearer("ann").header("X-Team", "bees");
        let client = client.dynamic_metadata(async |_| Ok(json!({ "desk": 7 })));
        let args = if name == "ask" { json!({ "prompt": "Who?" }) } else { json!({}) };
        let said = value(&client, name, args).await.to_string().replace('\\', "");
        assert!(said.contains(expected), "{said}");
    }
    assert_eq!(
        ask(&serve(agent.to_mcp_per_call(factory)).await).await["content"][0]["text"],
        "Say who you are."
    );
}

#[tokio::test]
async fn a_call_stops_when_its_client_gives_up() {
    let runs: Arc<Mutex<Vec<RunContext>>> = Arc::default();
    let started = runs.clone();
    let wait: Tool = Tool::new("wait", "", async move |ctx, (): ()| {
        started.lock().unwrap().push(ctx);
        pending::<Result<(), ToolError>>().await
    });
    let tools =
        McpToolset::<()>::http(serve(McpServer::from_toolset(FunctionToolset::new().tool(wait))).await);
    let run = tokio::spawn(calling(tools.clone(), "wait", json!({})).run("Go.").into_future());
    until("the tool runs", || !runs.lock().unwrap().is_empty()).await;
    run.abort();
    until("the tool is stopped", || runs.lock().unwrap()[0].is_cancelled()).await;
}

#[tokio::test]
async fn a_stopping_server_finishes_its_calls_and_a_client_finds_its_successor() {
    let (stop, slow_stop) = (Arc::new(tokio::sync::Notify::new()), std::time::Duration::from_millis(100));
    let stops = stop.clone();
    let last: Tool = Tool::new("last", "", async move |_, (): ()| {
        stops.notify_one();
        tokio::time::sleep(slow_stop).await;
        Ok("Finished.")
    });
    let server =
        McpServer::from_toolset(FunctionToolset::new().tool(last)).bind("127.0.0.1:0").await.unwrap();
    let (address, tools) = (server.local_addr(), McpToolset::http(server.url()));
    let serving = tokio::spawn(server.serve_until(stop.notified_owned()));
    assert_eq!(value(&tools, "last", json!({})).await, "Finished.");
    serving.await.unwrap().unwrap();

    tokio::spawn(shop::agent().to_mcp().bind(address).await.unwrap().serve());
    assert_eq!(names(&tools).await, ["shop_support"]);
}

#[tokio::test]
async fn a_stopping_server_waits_ten_seconds_for_a_call_and_no_longer() {
    let stop = Arc::new(tokio::sync::Notify::new());
    let stops = stop.clone();
    let stuck: Tool = Tool::new("stuck", "", async move |_, (): ()| {
        stops.notify_one();
        pending::<Result<(), ToolError>>().await
    });
    let server =
        McpServer::from_toolset(FunctionToolset::new().tool(stuck)).bind("127.0.0.1:0").await.unwrap();
    let request = post(&server.url(), "tools/call", json!({ "name": "stuck" }));
    tokio::spawn(async { request.send().await?.text().await });
    let mut stopped = tokio::time::Instant::now();
    let stopping = async {
        stop.notified().await;
        tokio::time::pause();
        stopped = tokio::time::Instant::now();
    };
    server.serve_until(stopping).await.unwrap();
    assert_eq!(stopped.elapsed().as_secs(), 10);
}

#[tokio::test]
async fn a_free_form_field_has_an_object_as_its_schema() {
    let schema = json!({ "type": "object", "properties": { "any": true, "none": false } });
    let mut tool: Tool =
        Tool::from_schema("echo", "Echo.", schema.clone(), async |_ctx, args: Value| Ok(args));
    tool.definition_mut().return_schema = Some(Schema::from(schema));
    let url = serve(McpServer::from_toolset(FunctionToolset::new().tool(tool))).await;
    let listed = &rpc(&url, "tools/list", json!({})).await["result"]["tools"][0];
    for key in ["inputSchema", "outputSchema"] {
        assert_eq!(listed[key]["properties"], json!({ "any": {}, "none": { "not": {} } }));
    }
}
