//! Both sides of MCP, over real pipes and sockets.
#![allow(clippy::unwrap_used, clippy::expect_used, reason = "a test fails by panicking")]

mod capability;
mod config;
mod connections;
mod guards;
mod interop;
mod limits;
mod listing;
mod processes;
mod results;
mod serving;
mod shop;
mod stub;

use std::time::Duration;

use serde_json::Value;
use typed_agent_core::{
    messages::{ToolOutcome, ToolReturnPart},
    prelude::*,
    testing::ScriptedModel,
};
use typed_agent_mcp::{McpError, McpServer};

/// An agent that calls one tool, and then ends.
fn calling<Deps: Send + Sync + 'static>(tools: impl Toolset<Deps>, name: &str, args: Value) -> Agent<Deps> {
    Agent::builder(ScriptedModel::new().call(name, args).text("Done.")).toolset(tools).build().unwrap()
}

fn returns(result: &RunResult<String>) -> Vec<ToolReturnPart> {
    result.messages.iter().flat_map(Message::tool_returns).cloned().collect()
}

/// What the model is told of one call.
async fn call(tools: &(impl Toolset<()> + Clone), name: &str, args: Value) -> (ToolOutcome, Value) {
    let result = returns(&calling(tools.clone(), name, args).run("Go.").await.unwrap()).remove(0);
    (result.outcome, result.content)
}

async fn value(tools: &(impl Toolset<()> + Clone), name: &str, args: Value) -> Value {
    let (outcome, content) = call(tools, name, args).await;
    assert_eq!(outcome, ToolOutcome::Success, "{content}");
    content
}

async fn failure(tools: &(impl Toolset<()> + Clone), name: &str, args: Value) -> String {
    let (outcome, content) = call(tools, name, args).await;
    assert_eq!(outcome, ToolOutcome::Failed, "{content}");
    content.as_str().unwrap().to_owned()
}

/// The tools that a new run is offered.
async fn names(tools: &impl Toolset<()>) -> Vec<String> {
    let tools = tools.tools(&RunContext::for_test(())).await.unwrap();
    tools.iter().map(|tool| tool.definition().name.clone()).collect()
}

/// Why a run with these tools ends.
async fn error(tools: impl Toolset<()>) -> McpError {
    let error = Agent::new(ScriptedModel::new().text("Hello.")).run("Go.").toolset(tools).await.unwrap_err();
    error.downcast_ref::<McpError>().expect("an McpError").clone()
}

async fn serve(server: McpServer) -> String {
    let server = server.bind("127.0.0.1:0").await.unwrap();
    let url = server.url();
    tokio::spawn(server.serve());
    url
}

async fn until(what: &str, mut holds: impl FnMut() -> bool) {
    for _ in 0..3000 {
        if holds() {
            return;
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    panic!("it never came about that {what}");
}
