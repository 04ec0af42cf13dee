//! An MCP server that the model's provider calls where it can, and that is otherwise called from here.

use std::{fmt, net::IpAddr, sync::Arc};

use async_trait::async_trait;
use reqwest::Url;
use typed_agent_core::{
    Capability, RunContext, ToolError, Toolset,
    capability::{Adaptive, ModelCall, Next},
    messages::ModelResponse,
    model::ProviderTool,
    toolset::ToolsetExt,
};

use crate::{McpToolset, client::Endpoint, names};

/// Gives the model a server's tools: through its provider where that can be, and otherwise as the
/// [`McpToolset`] does.
///
/// The provider is given the URL and the bearer token. It is not used for a command, for a URL that is
/// not public `https`, or with any other header, headers or metadata from a run, or approval.
///
/// ```
/// # use typed_agent_core::{prelude::*, testing::TestModel};
/// # use typed_agent_mcp::{Mcp, McpToolset};
/// let wiki = McpToolset::http("https://wiki.example.com/mcp").name("wiki").allow(["search"]);
/// let agent: Agent = Agent::builder(TestModel::new()).capability(Mcp::new(wiki)).build()?;
/// # Ok::<(), typed_agent_core::BuildError>(())
/// ```
#[must_use]
pub struct Mcp<Deps = ()> {
    name: String,
    toolset: McpToolset<Deps>,
    public_url: Option<String>,
    local_only: bool,
    requires_approval: bool,
}

impl<Deps: Send + Sync + 'static> Mcp<Deps> {
    /// The capability of a server. Each `Mcp` of one agent needs a [name](McpToolset::name) of its own.
    pub fn new(toolset: McpToolset<Deps>) -> Self {
        let name = format!("Mcp({})", toolset.server_name());
        Self { name, toolset, public_url: None, local_only: false, requires_approval: false }
    }

    /// Never lets the provider call the server, so that it learns neither the URL nor the token.
    pub fn local_only(self) -> Self {
        Self { local_only: true, ..self }
    }

    /// Makes every call wait for approval. Only a call from here can wait, so the provider is not used.
    pub fn requires_approval(self) -> Self {
        Self { requires_approval: true, local_only: true, ..self }
    }

    /// Sets the URL that the provider is given, for a server that has another one from here.
    pub fn public_url(self, url: impl Into<String>) -> Self {
        Self { public_url: Some(url.into()), ..self }
    }

    fn adaptive(&self) -> Option<Adaptive<Deps>> {
        let server = self.toolset.server();
        let Endpoint::Url(url) = &server.endpoint else { return None };
        if self.local_only || self.toolset.depends_on_run() || !Url::parse(url).is_ok_and(has_no_user) {
            return None;
        }
        let url = self.public_url.as_ref().or(Some(url).filter(|url| is_public(url)))?;
        let mut tool = ProviderTool::mcp(names::legal(&server.name), url).block(&server.blocked);
        match &server.allowed {
            // To a provider an empty list means every tool.
            Some(allowed) if allowed.is_empty() => return None,
            Some(allowed) => tool = tool.allow(allowed),
            None => {}
        }
        for (name, value) in &server.headers {
            let (scheme, token) = value.trim().split_once(' ')?;
            if name != "authorization" || !scheme.eq_ignore_ascii_case("bearer") {
                return None;
            }
            tool = tool.token(token.trim());
        }
        Some(Adaptive::new(&self.name, tool).local(self.toolset.clone()))
    }
}

fn has_no_user(url: Url) -> bool {
    url.username().is_empty() && url.password().is_none()
}

/// Goes by the name alone, since nothing may be looked up before a run needs it.
fn is_public(url: &str) -> bool {
    let Some(url) = Url::parse(url).ok().filter(|url| url.scheme() == "https") else { return false };
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']', '.']);
    match host.parse::<IpAddr>() {
        Ok(address) => typed_agent_http::is_public(address),
        Err(_) => host
            .rsplit_once('.')
            .is_some_and(|(_, top)| !["localhost", "local", "internal", "lan", "arpa", "svc"].contains(&top)),
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Capability<Deps> for Mcp<Deps> {
    fn name(&self) -> &str {
        &self.name
    }

    fn toolset(&self) -> Option<Arc<dyn Toolset<Deps>>> {
        match self.adaptive() {
            Some(adaptive) => adaptive.toolset(),
            None if self.requires_approval => Some(Arc::new(self.toolset.clone().requires_approval())),
            None => Some(Arc::new(self.toolset.clone())),
        }
    }

    async fn around_request(
        &self,
        ctx: &RunContext<Deps>,
        call: ModelCall,
        next: Next<ModelCall, ModelResponse>,
    ) -> Result<ModelResponse, ToolError> {
        match self.adaptive() {
            Some(adaptive) => adaptive.around_request(ctx, call, next).await,
            None => next.run(call).await,
        }
    }
}

impl<Deps> Clone for Mcp<Deps> {
    fn clone(&self) -> Self {
        let (name, toolset, public_url) = (self.name.clone(), self.toolset.clone(), self.public_url.clone());
        Self { name, toolset, public_url, ..*self }
    }
}

impl<Deps> fmt::Debug for Mcp<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Mcp").field(&self.toolset).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_public_https_url_is_for_the_provider() {
        let is_offered = |url: &str| Mcp::<()>::new(McpToolset::http(url)).adaptive().is_some();
        assert!(is_offered("https://wiki.example.com/mcp"));
        for url in [
            "http://wiki.example.com/mcp",
            "https://user:password@wiki.example.com/mcp",
            "https://localhost:8000/mcp",
            "https://wiki/mcp",
            "https://wiki.default.svc.cluster.local./mcp",
            "https://10.0.0.7/mcp",
            "https://[::1]/mcp",
        ] {
            assert!(!is_offered(url), "{url}");
        }
    }
}
