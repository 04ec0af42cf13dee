//! How using an MCP server fails.

use std::fmt;

/// Why an MCP server cannot be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum McpErrorKind {
    /// Its description, or the file that holds it, is wrong.
    Config,
    /// It could not be started or reached, or the connection was lost.
    Connection,
    /// It answered HTTP 401 or 403.
    Unauthorized,
    /// It did not answer in time.
    Timeout,
    /// It answered with an error, or with something that MCP does not allow.
    Protocol,
}

/// A failure to load or to use an MCP server. Its text holds no header, variable or URL's path.
///
/// ```
/// # use typed_agent_core::{prelude::*, testing::TestModel};
/// # use typed_agent_mcp::{McpError, McpErrorKind, McpToolset};
/// # #[tokio::main] async fn main() {
/// let tools = McpToolset::http("ftp://localhost");
/// let error = Agent::new(TestModel::new()).run("Hello").toolset(tools).await.unwrap_err();
/// assert_eq!(error.downcast_ref().map(McpError::kind), Some(McpErrorKind::Config));
/// # }
/// ```
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct McpError {
    kind: McpErrorKind,
    message: String,
}

impl McpError {
    pub(crate) fn new(kind: McpErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    pub(crate) fn config(message: impl Into<String>) -> Self {
        Self::new(McpErrorKind::Config, message)
    }

    /// Says where it happened.
    pub(crate) fn within(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    pub(crate) fn of_server(self, name: &str) -> Self {
        self.within(format_args!("MCP server `{}`", name.escape_debug()))
    }

    /// What kind of failure it is.
    pub fn kind(&self) -> McpErrorKind {
        self.kind
    }
}
