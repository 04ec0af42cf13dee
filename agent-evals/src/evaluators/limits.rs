//! Evaluators of what an output cost.

use std::time::Duration;

use async_trait::async_trait;
use typed_agent_core::ToolError;

use crate::{Attempt, Evaluator, Grade};

/// Passes if the task took no longer than this. To stop it, set a [timeout](crate::Eval::timeout).
#[derive(Debug, Clone, Copy)]
pub struct MaxDuration(Duration);

impl MaxDuration {
    /// Allows this long.
    pub fn new(limit: Duration) -> Self {
        Self(limit)
    }
}

#[async_trait]
impl<I: Sync, O: Sync, M: Sync> Evaluator<I, O, M> for MaxDuration {
    async fn evaluate(&self, attempt: &Attempt<'_, I, O, M>) -> Result<Grade, ToolError> {
        let (took, limit) = (attempt.duration, self.0);
        Ok(Grade::pass_if(took <= limit, || format!("it took {took:.2?} (limit {limit:?})")))
    }
}

/// Passes if the task's agents used no more input and output tokens than this.
#[derive(Debug, Clone, Copy)]
pub struct MaxTokens(u64);

impl MaxTokens {
    /// Allows this many.
    pub fn new(limit: u64) -> Self {
        Self(limit)
    }
}

#[async_trait]
impl<I: Sync, O: Sync, M: Sync> Evaluator<I, O, M> for MaxTokens {
    async fn evaluate(&self, attempt: &Attempt<'_, I, O, M>) -> Result<Grade, ToolError> {
        attempt.require_recording()?;
        let (used, limit) = (attempt.usage.total_tokens(), self.0);
        Ok(Grade::pass_if(used <= limit, || format!("it used {used} tokens (limit {limit})")))
    }
}
