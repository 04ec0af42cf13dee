//! Limits on what a run may use.

use super::Usage;
use crate::{RunError, RunErrorKind};

/// Limits on what a run may use. The default is 50 model requests, and nothing else.
///
/// Requests and tool calls are checked before they start. Tokens are known only afterwards, so the
/// response that passes a limit is paid for and ends the run.
///
/// ```
/// # use typed_agent_core::prelude::*;
/// let limits = UsageLimits::new().requests(10).total_tokens(20_000).answer_at_limit();
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UsageLimits {
    requests: Option<u64>,
    tool_calls: Option<u64>,
    input_tokens: Option<u64>,
    output_tokens: Option<u64>,
    total_tokens: Option<u64>,
    pub(crate) answer_at_limit: bool,
}

impl Default for UsageLimits {
    fn default() -> Self {
        Self::unlimited().requests(50)
    }
}

impl UsageLimits {
    /// The default: 50 model requests.
    pub fn new() -> Self {
        Self::default()
    }

    /// No limit at all.
    pub fn unlimited() -> Self {
        Self {
            requests: None,
            tool_calls: None,
            input_tokens: None,
            output_tokens: None,
            total_tokens: None,
            answer_at_limit: false,
        }
    }

    /// The most model requests.
    #[must_use]
    pub fn requests(self, most: u64) -> Self {
        Self { requests: Some(most), ..self }
    }

    /// The most tool calls.
    #[must_use]
    pub fn tool_calls(self, most: u64) -> Self {
        Self { tool_calls: Some(most), ..self }
    }

    /// The most input tokens, over all requests.
    #[must_use]
    pub fn input_tokens(self, most: u64) -> Self {
        Self { input_tokens: Some(most), ..self }
    }

    /// The most output tokens, over all requests.
    #[must_use]
    pub fn output_tokens(self, most: u64) -> Self {
        Self { output_tokens: Some(most), ..self }
    }

    /// The most input and output tokens together.
    #[must_use]
    pub fn total_tokens(self, most: u64) -> Self {
        Self { total_tokens: Some(most), ..self }
    }

    /// At a limit, makes one more request, beyond it and with no tools, for the best answer that the
    /// model can give. [`RunResult::limit_reached`](crate::RunResult::limit_reached) then says so.
    /// Among runs that share the limits only one gets that request, and never a child run.
    #[must_use]
    pub fn answer_at_limit(self) -> Self {
        Self { answer_at_limit: true, ..self }
    }

    /// Whether `used` is within the limits, and leaves room for `more`.
    pub(super) fn check(&self, used: Usage, more: Usage) -> Result<(), RunError> {
        // A request takes at least one token of each kind.
        let token = more.requests.min(1);
        let counts = [
            ("requests", self.requests.filter(|_| more.requests > 0), used.requests, more.requests),
            ("tool_calls", self.tool_calls.filter(|_| more.tool_calls > 0), used.tool_calls, more.tool_calls),
            ("input_tokens", self.input_tokens, used.input_tokens, token),
            ("output_tokens", self.output_tokens, used.output_tokens, token),
            ("total_tokens", self.total_tokens, used.total_tokens(), token),
        ];
        for (name, limit, used, more) in counts {
            if let Some(limit) = limit.filter(|limit| used.saturating_add(more) > *limit) {
                let what = name.replace('_', " ");
                let message = format!(
                    "the run needs more {what} than its limit of {limit} ({used} used). Raise `UsageLimits::{name}`."
                );
                return Err(RunError::new(RunErrorKind::UsageLimit, message));
            }
        }
        Ok(())
    }
}
