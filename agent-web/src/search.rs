//! Searches the web.

use std::sync::Arc;

use reqwest::Url;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use typed_agent_core::{RunContext, Tool, ToolError, model::ProviderTool};

use crate::sides::{Function, Sides, capability, options};

/// Lets the model search the web: by the provider's tool, or else by your function, as `web_search`.
///
/// ```
/// # use typed_agent_core::{prelude::*, testing::TestModel};
/// # use typed_agent_web::{SearchResult, WebSearch};
/// let search = WebSearch::new().allow(["docs.rs"]).max_uses(3).local(async |_ctx, search| {
///     Ok(vec![SearchResult::new(search.query, "https://docs.rs/serde", "A serialization framework.")])
/// });
/// let agent: Agent = Agent::builder(TestModel::new()).capability(search).build()?;
/// # Ok::<(), typed_agent_core::BuildError>(())
/// ```
///
/// With neither, a run fails before anything is sent.
#[must_use]
pub struct WebSearch<Deps = ()> {
    sides: Sides,
    local: Option<Function<Deps, Search, Vec<SearchResult>>>,
}

/// What a search function is asked. Results outside the domains are dropped whether or not it heeds them.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Search {
    /// The model's words.
    pub query: String,
    /// The only domains to search. Empty, all may be.
    pub allowed: Vec<String>,
    /// The domains to leave out.
    pub blocked: Vec<String>,
}

impl Search {
    /// One in all domains, to test your function with.
    pub fn new(query: impl Into<String>) -> Self {
        Self { query: query.into(), allowed: Vec::new(), blocked: Vec::new() }
    }
}

/// A page that a search found.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SearchResult {
    /// Its title.
    pub title: String,
    /// Its URL, with the scheme.
    pub url: String,
    /// The part of its text that matches.
    pub snippet: String,
}

impl SearchResult {
    /// A result.
    pub fn new(title: impl Into<String>, url: impl Into<String>, snippet: impl Into<String>) -> Self {
        Self { title: title.into(), url: url.into(), snippet: snippet.into() }
    }
}

#[derive(Deserialize, JsonSchema)]
struct Args {
    /// What to search for.
    #[schemars(length(min = 1))]
    query: String,
}

impl<Deps: Send + Sync + 'static> WebSearch<Deps> {
    /// The provider's search, with no restriction.
    pub fn new() -> Self {
        Self { sides: Sides::new(ProviderTool::web_search()), local: None }
    }

    /// Sets the function that searches where the provider cannot. It fails as a tool does.
    pub fn local<F, Fut>(self, search: F) -> Self
    where
        F: FnOnce(RunContext<Deps>, Search) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Vec<SearchResult>, ToolError>> + Send + 'static,
    {
        Self { local: Some(Arc::new(move |ctx, asked| Box::pin(search.clone()(ctx, asked)))), ..self }
    }

    options!(with domains);

    fn local_tool(&self) -> Option<impl Fn() -> Tool<Deps> + use<Deps>> {
        let (search, domains) = (self.local.clone()?, self.sides.domains.clone());
        Some(move || {
            let (search, domains) = (search.clone(), domains.clone());
            Tool::new("web_search", domains.describe("Search the web."), async move |ctx, Args { query }| {
                let (allowed, blocked) = (domains.allowed.clone(), domains.blocked.clone());
                let is_restricted = !(allowed.is_empty() && blocked.is_empty());
                let mut found = search(ctx, Search { query, allowed, blocked }).await?;
                found.retain(|page| {
                    !is_restricted || Url::parse(&page.url).is_ok_and(|url| domains.admit(&url))
                });
                Ok(found)
            })
        })
    }
}

capability!(WebSearch<Deps>);
