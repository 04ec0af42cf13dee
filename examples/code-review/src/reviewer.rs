//! [`Reviewer`]: chooses a model, runs the agent, and makes the report.

use std::sync::Arc;

use typed_agent::BuildError;
use typed_agent::model::ModelError;
use typed_agent::prelude::*;

use crate::change::Change;
use crate::deps::ReviewDeps;
use crate::finding::Review;
use crate::offline::{self, OfflineModel};
use crate::report::Report;
use crate::{agent, printable};

/// A key's variable, and the model that it chooses. The first one that is set wins.
const DEFAULT_MODELS: &[(&str, &str)] = &[("OPENAI_API_KEY", "openai-chat:gpt-5")];

/// Reviews changes with one model. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Reviewer {
    pub(crate) agent: Agent<ReviewDeps, Review>,
    llm: Option<String>,
}

impl Reviewer {
    /// A reviewer on any model.
    ///
    /// # Errors
    /// When the agent cannot be built on this model.
    pub fn new(model: impl Model) -> Result<Self, ReviewError> {
        let llm = Some(format!("{}:{}", model.provider(), model.name()));
        Ok(Self { agent: agent::build(model)?, llm })
    }

    /// A reviewer that runs the rules alone, and sends nothing anywhere.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn offline() -> Result<Self, ReviewError> {
        Ok(Self { llm: None, ..Self::new(OfflineModel)? })
    }

    /// A reviewer on `provider:name`, or on `offline`.
    ///
    /// # Errors
    /// When no provider has that name.
    pub fn named(name: &str) -> Result<Self, ReviewError> {
        if name.eq_ignore_ascii_case(offline::NAME) {
            return Self::offline();
        }
        Ok(Self { llm: Some(name.to_owned()), ..Self::new(model(name)?)? })
    }

    /// A reviewer on the provider whose key is set, or an offline one if none is.
    ///
    /// # Errors
    /// When that provider is set up wrongly.
    pub fn from_env() -> Result<Self, ReviewError> {
        let is_set = |variable| std::env::var(variable).is_ok_and(|key| !key.trim().is_empty());
        let found = DEFAULT_MODELS.iter().find(|(variable, _)| is_set(variable));
        Self::named(found.map_or(offline::NAME, |(_, name)| name))
    }

    /// The model's name, or `None` if no LLM takes part.
    pub fn llm(&self) -> Option<&str> {
        self.llm.as_deref()
    }

    /// Reviews a change. An empty one costs no request. The rules run on the calling task.
    ///
    /// # Errors
    /// When the model fails, or gives no valid answer.
    pub async fn review(&self, change: Change) -> Result<Report, ReviewError> {
        let deps = Arc::new(ReviewDeps::new(change));
        match self.agent.run_with(deps.prompt(), deps.clone()).await {
            Ok(result) => Ok(self.report(&result.output, &deps)),
            Err(error) => Err(ReviewError::Run {
                kind: error.kind(),
                reason: printable(&deps.mask.apply(&error.to_string())),
            }),
        }
    }

    pub(crate) fn report(&self, review: &Review, deps: &ReviewDeps) -> Report {
        Report::new(review, deps, self.llm())
    }
}

/// Why there is no review.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReviewError {
    /// The model's name or settings are wrong.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// The agent cannot be built on the model.
    #[error(transparent)]
    Build(#[from] BuildError),
    /// The run failed.
    #[error("the review failed: {reason}")]
    #[non_exhaustive]
    Run {
        /// The kind of failure.
        kind: RunErrorKind,
        /// What went wrong, with the change's secrets masked.
        reason: String,
    },
}
