//! An agent or a toolset as an MCP server.

mod agent;
mod call;
mod handler;
mod http;
mod output;
mod toolset;

use std::{fmt, io, sync::Arc};

use rmcp::{ServiceExt, service::ServerInitializeError, transport::io::stdio_pipes};
use typed_agent_core::{NoDeps, ToolError, Toolset};

pub use self::{agent::ToMcp, call::McpCall, http::BoundServer};
use self::{
    call::MakeDeps,
    handler::{Handler, Served},
    http::Guards,
    toolset::ServedToolset,
};

/// An MCP server, over standard input and output or over streamable HTTP. It keeps nothing between calls.
///
/// ```no_run
/// # use typed_agent_core::{prelude::*, testing::TestModel};
/// # use typed_agent_mcp::{McpServer, ToMcp};
/// # #[tokio::main] async fn main() -> std::io::Result<()> {
/// Agent::new(TestModel::new()).to_mcp().serve_stdio().await?;
///
/// let clock: Tool = Tool::new("now", "The time.", async |_ctx, (): ()| Ok("12:00"));
/// McpServer::from_toolset(FunctionToolset::new().tool(clock)).token("secret").serve("127.0.0.1:8000").await
/// # }
/// ```
#[must_use = "a server answers nothing until it is served"]
pub struct McpServer {
    handler: Handler,
    guards: Guards,
}

impl McpServer {
    fn new(name: &str, served: impl Served) -> Self {
        let handler = Handler {
            name: name.into(),
            version: "0.0.0".into(),
            instructions: None,
            served: Arc::new(served),
        };
        Self { handler, guards: Guards::default() }
    }

    /// Serves tools that have no dependencies.
    ///
    /// A call is validated, prepared and timed as in a run. One that would pause, as for approval, fails.
    pub fn from_toolset<Deps: NoDeps + Send + Sync + 'static>(toolset: impl Toolset<Deps>) -> Self {
        Self::from_toolset_with(toolset, Deps::none())
    }

    /// Serves tools with the same dependencies for every call. It takes `Deps` or `Arc<Deps>`.
    pub fn from_toolset_with<Deps: Send + Sync + 'static>(
        toolset: impl Toolset<Deps>,
        deps: impl Into<Arc<Deps>>,
    ) -> Self {
        Self::new("tools", ServedToolset::new(toolset, MakeDeps::fixed(deps.into())))
    }

    /// Serves tools with dependencies that are made for each call, and for each listing. The factory
    /// is as in [`ToMcp::to_mcp_per_call`].
    pub fn from_toolset_per_call<Deps, F, Fut>(toolset: impl Toolset<Deps>, factory: F) -> Self
    where
        Deps: Send + Sync + 'static,
        F: FnOnce(McpCall) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Deps, ToolError>> + Send + 'static,
    {
        Self::new("tools", ServedToolset::new(toolset, MakeDeps::new(factory)))
    }

    /// Sets the name that clients show. The default is the agent's.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.handler.name = name.into();
        self
    }

    /// Sets the version that clients show.
    pub fn version(mut self, version: impl Into<String>) -> Self {
        self.handler.version = version.into();
        self
    }

    /// Tells the client's model how to use the server.
    pub fn instructions(mut self, text: impl Into<String>) -> Self {
        self.handler.instructions = Some(text.into());
        self
    }

    /// Serves on standard input and output, until the input ends. Nothing else may write to
    /// standard output, so log to standard error.
    ///
    /// # Errors
    /// When the client does not open as MCP requires.
    pub async fn serve_stdio(self) -> io::Result<()> {
        match self.handler.serve(stdio_pipes()).await {
            Ok(service) => service.waiting().await.map(drop).map_err(io::Error::other),
            Err(ServerInitializeError::ConnectionClosed(_)) => Ok(()),
            Err(ServerInitializeError::ExpectedInitializeRequest(_)) => {
                Err(io::Error::other("the MCP client did not begin with `initialize`"))
            }
            Err(error) => Err(io::Error::other(format!("the MCP handshake failed: {error}"))),
        }
    }
}

impl fmt::Debug for McpServer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("McpServer").field("name", &self.handler.name).finish_non_exhaustive()
    }
}
