//! The agent and the tools that the tests serve, also as a command.

use serde_json::Value;
use typed_agent_core::{prelude::*, testing::FunctionModel};
use typed_agent_mcp::{McpServer, McpToolset, ToMcp};

/// Names what the command serves.
pub(crate) const ROLE: &str = "TYPED_AGENT_MCP_TEST_SERVER";
pub(crate) const ARGS: [&str; 4] = ["--exact", "shop::as_a_command", "--ignored", "--quiet"];
pub(crate) const PICTURE: [u8; 4] = [0x89, b'P', b'N', b'G'];

#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Advice {
    reply: String,
    #[schemars(range(max = 10))]
    risk: u8,
}

#[derive(Deserialize, JsonSchema)]
struct Sum {
    a: u8,
    b: u8,
}

pub(crate) fn agent() -> Agent<(), Advice> {
    let model = FunctionModel::new(async |request| {
        let prompt = serde_json::to_value(request.messages.last())?["parts"][0]["content"].clone();
        Ok(request.answer(json!({ "reply": prompt, "risk": 3 }))?)
    });
    Agent::builder(model).name("shop support").description("Advises a customer.").build().unwrap()
}

pub(crate) fn tools() -> FunctionToolset {
    let add: Tool = Tool::new("add", "Adds.", async |_, Sum { a, b }| Ok(u16::from(a) + u16::from(b)));
    FunctionToolset::new()
        .tool(add.returns::<u16>().metadata("read_only", true))
        .tool(plain("picture", || {
            Ok(ToolOutput::new("A chart.").file(BinaryContent::new(PICTURE, "image/png")))
        }))
        .tool(plain("closed", || Err(ToolFailure::new("The shop is closed.").into())))
        .tool(plain("broken", || Err("the password hunter2 was refused".into())))
        .tool(plain("refund", || Ok(ToolOutput::new("Refunded."))).requires_approval())
}

fn plain(name: &str, run: fn() -> Result<ToolOutput, ToolError>) -> Tool {
    Tool::new(name, "", async move |_, (): ()| run())
}

fn process() -> Result<ToolOutput, ToolError> {
    let (env, cwd) = (Value::from_iter(std::env::vars()), std::env::current_dir()?);
    Ok(ToolOutput::new(json!({ "id": std::process::id(), "env": env, "cwd": cwd })))
}

/// This test program as a server of `agent`, `tools` or `process`. Like many a real server, it prints
/// a line that is not MCP first.
pub(crate) fn command(role: &str) -> McpToolset {
    McpToolset::stdio(std::env::current_exe().unwrap()).args(ARGS).env(ROLE, role)
}

#[tokio::test]
#[ignore = "other tests start it as a server"]
async fn as_a_command() {
    let server = match std::env::var(ROLE).as_deref() {
        Ok("agent") => agent().to_mcp(),
        Ok("tools") => McpServer::from_toolset(tools()),
        Ok(_) => McpServer::from_toolset(FunctionToolset::from_iter([
            plain("process", process),
            plain("large", || Ok(ToolOutput::new("a".repeat((16 << 20) - 200)))),
            plain("big", || Ok(ToolOutput::new("a".repeat(16 << 20)))),
            plain("crash", || std::process::exit(3)),
        ])),
        Err(_) => return,
    };
    server.serve_stdio().await.unwrap();
    std::process::exit(0);
}
