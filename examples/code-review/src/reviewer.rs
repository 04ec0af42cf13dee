//! [`Reviewer`]: a model, and the options of its reviews.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use typed_agent::BuildError;
use typed_agent::capability::Bundle;
use typed_agent::mcp::McpError;
use typed_agent::model::{FolderCache, ModelError};
use typed_agent::prelude::*;
use typed_agent::providers::ProviderModel;

use crate::agents::{self, OFFLINE, OfflineModel, Osv, Pass, Writers};
use crate::deps::ReviewDeps;
use crate::history::History;
use crate::models;

/// Reviews changes with one model. It is cheap to clone.
#[derive(Clone)]
#[must_use]
pub struct Reviewer {
    model: Arc<dyn Model>,
    provider_model: Option<ProviderModel>,
    llm: Option<String>,
    mcp: Option<Bundle<ReviewDeps>>,
    /// There are none without an LLM.
    pub(crate) passes: Vec<Pass>,
    pub(crate) writers: Writers,
    pub(crate) osv: Option<Osv>,
    pub(crate) max_tokens: u64,
    pub(crate) is_cached: bool,
    pub(crate) history: Option<History>,
}

impl Reviewer {
    /// The default of [`max_tokens`](Self::max_tokens).
    pub const MAX_TOKENS: u64 = 1_000_000;

    /// A reviewer on any model.
    ///
    /// # Errors
    /// When the agents cannot be built on this model.
    pub fn new(model: impl Model) -> Result<Self, ReviewError> {
        let llm = format!("{}:{}", model.provider(), model.name());
        Self::build(Arc::new(model), Some(llm))
    }

    /// A reviewer that runs the rules alone, and sends nothing anywhere.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn offline() -> Result<Self, ReviewError> {
        Self::build(Arc::new(OfflineModel), None)
    }

    /// A reviewer on `provider:name`, or on `offline`. The model's key comes from the environment.
    ///
    /// # Errors
    /// When no provider has that name.
    pub fn named(name: &str) -> Result<Self, ReviewError> {
        if name.eq_ignore_ascii_case(OFFLINE) {
            return Self::offline();
        }
        let model = model(name)?;
        Ok(Self {
            provider_model: Some(model.clone()),
            ..Self::build(Arc::new(model), Some(name.to_owned()))?
        })
    }

    /// A reviewer on the provider whose key is set, or an offline one if none is.
    ///
    /// # Errors
    /// When that provider is set up wrongly.
    pub fn from_env() -> Result<Self, ReviewError> {
        Self::named(models::from_keys().as_deref().unwrap_or(OFFLINE))
    }

    fn build(model: Arc<dyn Model>, llm: Option<String>) -> Result<Self, ReviewError> {
        Ok(Self {
            passes: if llm.is_some() { agents::passes(&model, None)? } else { Vec::new() },
            writers: Writers::new(&model)?,
            model,
            provider_model: None,
            llm,
            mcp: None,
            osv: None,
            max_tokens: Self::MAX_TOKENS,
            is_cached: false,
            history: None,
        })
    }

    /// Sets the tokens that all agents of one review may use together.
    pub fn max_tokens(self, max_tokens: u64) -> Self {
        Self { max_tokens, ..self }
    }

    /// Lets the security pass ask the OSV API at this address, such as `https://api.osv.dev`.
    ///
    /// # Errors
    /// When it is not an HTTP URL.
    pub fn osv(self, url: &str) -> Result<Self, ReviewError> {
        Ok(Self { osv: Some(Osv::new(url).ok_or(ReviewError::OsvUrl)?), ..self })
    }

    /// Keeps the model's replies in a folder, so that a later review pays only for what changed.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn cache(self, folder: impl Into<PathBuf>) -> Result<Self, ReviewError> {
        if self.llm.is_none() {
            return Ok(self);
        }
        let model: Arc<dyn Model> = Arc::new(self.model.clone().with_cache(FolderCache::new(folder.into())));
        let passes = agents::passes(&model, self.mcp.as_ref())?;
        Ok(Self { passes, writers: Writers::new(&model)?, model, is_cached: true, ..self })
    }

    /// Gives the passes the tools of the servers in an `mcpServers` file: those that only read, and
    /// those that are `allowed`, each as `SERVER_TOOL`. Without an LLM nothing is read or started.
    ///
    /// # Errors
    /// When the file is wrong, or lies in the repository of the current folder, whose authors could
    /// then run any command.
    pub fn mcp(
        self,
        file: impl AsRef<Path>,
        allowed: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, ReviewError> {
        if self.llm.is_none() {
            return Ok(self);
        }
        let allowed = allowed.into_iter().map(|name| name.as_ref().trim().to_owned()).collect();
        let mcp = Some(agents::mcp::tools(file.as_ref(), allowed)?);
        Ok(Self { passes: agents::passes(&self.model, mcp.as_ref())?, mcp, ..self })
    }

    /// Records each review's counts. A failure to do so is logged, and costs no review.
    pub fn history(self, history: History) -> Self {
        Self { history: Some(history), ..self }
    }

    /// The model's name, or `None` if no LLM takes part.
    pub fn llm(&self) -> Option<&str> {
        self.llm.as_deref()
    }

    /// Checks that a [named](Self::named) model has its key and its address. It sends nothing.
    ///
    /// # Errors
    /// When one is missing. The error names the variable to set.
    pub fn check(&self) -> Result<(), ReviewError> {
        match &self.provider_model {
            Some(model) => Ok(model.check()?),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Reviewer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reviewer").field("llm", &self.llm).finish_non_exhaustive()
    }
}

/// Why there is no review.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReviewError {
    /// The model's name or settings are wrong.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// The agents cannot be built on the model.
    #[error(transparent)]
    Build(#[from] BuildError),
    /// The address of OSV is wrong.
    #[error("the address of OSV is not an HTTP URL")]
    OsvUrl,
    /// The file of MCP servers is wrong.
    #[error(transparent)]
    Mcp(#[from] McpError),
    /// The file of MCP servers is one that a change could rewrite.
    #[error("{0:?} is in the repository under review, which may not name commands to run. Keep it elsewhere")]
    McpInRepository(PathBuf),
    /// Every pass failed.
    #[error("the review failed: {reason}")]
    #[non_exhaustive]
    Run {
        /// The kind of failure.
        kind: RunErrorKind,
        /// What went wrong, with secrets masked.
        reason: String,
    },
}
