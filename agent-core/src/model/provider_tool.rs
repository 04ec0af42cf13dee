//! Tools that a provider runs on its own side.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::messages::JsonMap;

/// What a [`ProviderTool`] does. Each is described at its constructor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ProviderToolKind {
    /// [`ProviderTool::web_search`].
    WebSearch,
    /// [`ProviderTool::web_fetch`].
    WebFetch,
    /// [`ProviderTool::code_execution`].
    CodeExecution,
    /// [`ProviderTool::image_generation`].
    ImageGeneration,
    /// [`ProviderTool::file_search`].
    FileSearch,
    /// [`ProviderTool::memory`].
    Memory,
    /// [`ProviderTool::mcp`].
    Mcp,
    /// [`ProviderTool::x_search`].
    XSearch,
}

/// A tool that the provider runs itself. A restriction that it cannot keep is an error before sending.
///
/// ```
/// # use typed_agent_core::model::{ModelSettings, ProviderTool};
/// let search = ProviderTool::web_search().allow(["docs.rs"]).max_uses(3);
/// let settings = ModelSettings::new().provider_tool(search).provider_tool(ProviderTool::code_execution());
/// ```
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ProviderTool {
    /// What it does.
    pub kind: ProviderToolKind,
    /// The name of an MCP server.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The URL of an MCP server.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    /// The bearer token for an MCP server.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub token: Option<String>,
    /// The provider's ids of the stores that a file search reads.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stores: Vec<String>,
    /// The only domains, X handles or MCP tools that it may use. Empty, it may use all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub allowed: Vec<String>,
    /// The domains, X handles or MCP tools that it may not use.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blocked: Vec<String>,
    /// How often one response may use it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_uses: Option<u32>,
    /// Fields for the provider's own definition of the tool.
    #[serde(default, skip_serializing_if = "JsonMap::is_empty")]
    pub options: JsonMap,
}

impl ProviderTool {
    fn of(kind: ProviderToolKind) -> Self {
        Self {
            kind,
            name: None,
            url: None,
            token: None,
            stores: Vec::new(),
            allowed: Vec::new(),
            blocked: Vec::new(),
            max_uses: None,
            options: JsonMap::new(),
        }
    }

    /// Searches the web.
    pub fn web_search() -> Self {
        Self::of(ProviderToolKind::WebSearch)
    }

    /// Reads web pages by their URLs.
    pub fn web_fetch() -> Self {
        Self::of(ProviderToolKind::WebFetch)
    }

    /// Runs code in the provider's sandbox.
    pub fn code_execution() -> Self {
        Self::of(ProviderToolKind::CodeExecution)
    }

    /// Makes pictures, which come back as file parts of the response.
    pub fn image_generation() -> Self {
        Self::of(ProviderToolKind::ImageGeneration)
    }

    /// Searches files in these stores of the provider's.
    pub fn file_search(stores: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { stores: strings(stores), ..Self::of(ProviderToolKind::FileSearch) }
    }

    /// Keeps notes between conversations. The provider defines the commands, and a tool of yours
    /// named `memory` carries them out.
    pub fn memory() -> Self {
        Self::of(ProviderToolKind::Memory)
    }

    /// Calls the tools of a remote MCP server.
    pub fn mcp(name: impl Into<String>, url: impl Into<String>) -> Self {
        Self { name: Some(name.into()), url: Some(url.into()), ..Self::of(ProviderToolKind::Mcp) }
    }

    /// Searches posts on X.
    pub fn x_search() -> Self {
        Self::of(ProviderToolKind::XSearch)
    }

    /// Keeps it to these domains, X handles or MCP tools.
    #[must_use]
    pub fn allow(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { allowed: strings(names), ..self }
    }

    /// Keeps it from these domains, X handles or MCP tools.
    #[must_use]
    pub fn block(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { blocked: strings(names), ..self }
    }

    /// Sets how often one response may use it.
    #[must_use]
    pub fn max_uses(self, max_uses: u32) -> Self {
        Self { max_uses: Some(max_uses), ..self }
    }

    /// Sets the bearer token for an MCP server. The provider is given it.
    #[must_use]
    pub fn token(self, token: impl Into<String>) -> Self {
        Self { token: Some(token.into()), ..self }
    }

    /// Adds a field to the provider's own definition of the tool, such as `search_context_size`.
    #[must_use]
    pub fn option(mut self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.options.insert(key.into(), value.into());
        self
    }
}

fn strings(items: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    items.into_iter().map(Into::into).collect()
}

/// Leaves out the URL, the token and the options, which may be secret.
impl fmt::Debug for ProviderTool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProviderTool")
            .field("kind", &self.kind)
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}
