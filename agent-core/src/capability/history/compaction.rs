//! Keeps a conversation below a size, by the provider's compaction or by a summary.

use std::sync::Arc;

use async_trait::async_trait;

use super::{Summarize, summarize::latest_summary};
use crate::{
    Capability, Model, RunContext, ToolError,
    capability::{ModelCall, Next, Placement},
    messages::{ModelResponse, estimate_tokens},
};

/// Shortens what the model is sent once the conversation has a number of tokens. The provider does it
/// where it can at that size, and otherwise [`Summarize`]. The run's own history stays whole.
///
/// A chain of fallbacks gets the summary unless all its models compact, since one provider cannot
/// read another's compaction.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{capability::Compaction, prelude::*, testing::TestModel};
///
/// let agent: Agent = Agent::builder(TestModel::new()).capability(Compaction::at(100_000)).build()?;
/// # Ok::<(), typed_agent::BuildError>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Compaction {
    tokens: u32,
    writer: Option<Arc<dyn Model>>,
}

impl Compaction {
    /// Compacts at this many tokens. For a summary they are estimated, and the newest messages are
    /// kept beside it, up to a quarter of that size.
    pub fn at(tokens: u32) -> Self {
        Self { tokens, writer: None }
    }

    /// Sets the model that writes summaries. The default is the one that the request goes to.
    pub fn summarize_with(self, model: impl Model) -> Self {
        Self { writer: Some(Arc::new(model)), ..self }
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Capability<Deps> for Compaction {
    /// Inside the hooks that may choose another model.
    fn placement(&self) -> Placement {
        Placement::new().innermost()
    }

    async fn around_request(
        &self,
        ctx: &RunContext<Deps>,
        mut call: ModelCall,
        next: Next<ModelCall, ModelResponse>,
    ) -> Result<ModelResponse, ToolError> {
        let profile = call.model.profile();
        if profile.compaction && self.tokens >= profile.min_compact_at {
            call.request.settings.compact_at.get_or_insert(self.tokens);
            return next.run(call).await;
        }
        let (messages, most) = (&call.request.messages, self.tokens as usize);
        let covered = latest_summary(messages).map_or(0, |(covered, _)| covered);
        let totals = messages.iter().skip(covered).rev().scan(0, |total, message| {
            *total += estimate_tokens(message);
            Some(*total)
        });
        let totals: Vec<usize> = totals.collect();
        let is_due = totals.last().is_some_and(|total| *total > most);
        if !is_due && covered == 0 {
            return next.run(call).await;
        }
        let summarize = Summarize::new(self.writer.clone().unwrap_or_else(|| call.model.clone()))
            .above(if is_due { 0 } else { usize::MAX })
            .keep(totals.partition_point(|total| *total <= most / 4));
        summarize.around_request(ctx, call, next).await
    }
}
