//! Servers from the `mcpServers` files of Claude, Cursor, VS Code and others.

mod entry;
mod variables;

use std::{fmt, path::Path};

use async_trait::async_trait;
use futures_util::future::{join_all, try_join_all};
use jsonc_parser::{ParseOptions, parse_to_serde_value};
use serde_json::Value;
use typed_agent_core::{RunContext, Tool, ToolError, Toolset, text_file};

pub use self::entry::McpServerConfig;
use crate::{McpError, McpToolset};

const LARGEST_FILE: u64 = 4 * 1024 * 1024;
/// An editor keeps its file in one of these, inside the project that it is for.
const EDITOR_FOLDERS: [&str; 5] = [".vscode", ".cursor", ".gemini", ".roo", ".kiro"];

/// The servers of an `mcpServers` file, as one toolset. Each tool has its server's name as a prefix.
///
/// The file names commands to run and variables to send, so read only one that you trust.
///
/// ```
/// # use typed_agent_core::{prelude::*, testing::TestModel};
/// # use typed_agent_mcp::McpServers;
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("mcp.json");
/// std::fs::write(&path, r#"{ "mcpServers": { "time": { "command": "uvx", "args": ["mcp-server-time"] } } }"#)?;
/// let agent: Agent = Agent::builder(TestModel::new()).toolset(McpServers::read(&path)?).build()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct McpServers<Deps = ()>(Vec<McpToolset<Deps>>);

impl<Deps: Send + Sync + 'static> McpServers<Deps> {
    /// Reads a file, taking each `${VARIABLE}` from the environment. It starts nothing.
    ///
    /// # Errors
    /// When the file cannot be read, a server in it is described wrongly, or a variable is not set.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, McpError> {
        Self::read_with(path, variables::from_environment)
    }

    /// As [`read`](Self::read), with variables of your own.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn read_with(
        path: impl AsRef<Path>,
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, McpError> {
        let path = path.as_ref();
        load(path, &variable).map(Self).map_err(|error| error.within(path.display()))
    }

    /// [Closes](McpToolset::close) every server.
    pub async fn close(&self) {
        join_all(self.0.iter().map(McpToolset::close)).await;
    }
}

fn load<Deps: Send + Sync + 'static>(
    path: &Path,
    variable: &dyn Fn(&str) -> Option<String>,
) -> Result<Vec<McpToolset<Deps>>, McpError> {
    let unreadable = |error| McpError::config(format!("cannot read it: {error}"));
    let text = text_file::read(path, LARGEST_FILE).map_err(unreadable)?;
    let options = ParseOptions { allow_missing_commas: false, ..ParseOptions::default() };
    let file: Value = parse_to_serde_value(&text, &options)
        .map_err(|error| McpError::config(format!("it is not JSON: {error}")))?;
    let servers = ["/mcpServers", "/servers", "/mcp/servers"].iter().find_map(|place| file.pointer(place));
    let servers = servers.and_then(Value::as_object).ok_or_else(|| {
        McpError::config("it has no object named `mcpServers` or `servers`, with a server under each name")
    })?;

    let path = std::path::absolute(path).map_err(unreadable)?;
    let mut folder = path.parent().unwrap_or(&path);
    if EDITOR_FOLDERS.iter().any(|name| folder.ends_with(name)) {
        folder = folder.parent().unwrap_or(folder);
    }
    let enabled = servers.iter().filter(|(_, entry)| entry["disabled"] != true && entry["enabled"] != false);
    let toolset = |(name, entry): (&String, &Value)| {
        let config =
            McpServerConfig::from_json(entry).map_err(|why| McpError::config(why).of_server(name))?;
        Ok(config.resolve(name, folder, variable)?.prefix(name))
    };
    enabled.map(toolset).collect()
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Toolset<Deps> for McpServers<Deps> {
    async fn tools(&self, ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        Ok(try_join_all(self.0.iter().map(|server| server.tools(ctx))).await?.concat())
    }
}

/// Each server, to set its options or to leave it out. `collect` puts them together again.
impl<Deps> IntoIterator for McpServers<Deps> {
    type Item = McpToolset<Deps>;
    type IntoIter = std::vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<Deps> FromIterator<McpToolset<Deps>> for McpServers<Deps> {
    fn from_iter<I: IntoIterator<Item = McpToolset<Deps>>>(servers: I) -> Self {
        Self(Vec::from_iter(servers))
    }
}

impl<Deps> Clone for McpServers<Deps> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<Deps> fmt::Debug for McpServers<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("McpServers").field(&self.0).finish()
    }
}
