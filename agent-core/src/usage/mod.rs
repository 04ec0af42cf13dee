//! What runs use, and limits on it.

mod limits;
mod meter;

use std::ops::{Add, AddAssign};

use serde::{Deserialize, Serialize};

pub use limits::UsageLimits;
pub(crate) use meter::Meter;
pub use meter::SharedLimits;

use crate::messages::RequestUsage;

/// What a run has used, its child runs included.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Usage {
    /// Model requests, failed ones included.
    pub requests: u64,
    /// Tool calls that passed validation and were started.
    pub tool_calls: u64,
    /// All input, cache reads and writes included.
    pub input_tokens: u64,
    /// All output, reasoning included.
    pub output_tokens: u64,
    /// The input that was read from the provider's cache.
    pub cache_read_tokens: u64,
    /// The input that was written to the provider's cache.
    pub cache_write_tokens: u64,
    /// The output that was reasoning.
    pub reasoning_tokens: u64,
}

impl Usage {
    /// Input and output tokens together.
    pub fn total_tokens(&self) -> u64 {
        self.input_tokens.saturating_add(self.output_tokens)
    }

    pub(crate) fn of_request() -> Self {
        Self { requests: 1, ..Self::default() }
    }

    pub(crate) fn of_tool_calls(tool_calls: usize) -> Self {
        Self { tool_calls: tool_calls as u64, ..Self::default() }
    }

    pub(crate) fn of_tokens(usage: &RequestUsage) -> Self {
        Self {
            input_tokens: usage.input_tokens,
            output_tokens: usage.output_tokens,
            cache_read_tokens: usage.cache_read_tokens,
            cache_write_tokens: usage.cache_write_tokens,
            reasoning_tokens: usage.reasoning_tokens,
            ..Self::default()
        }
    }
}

impl Add for Usage {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            requests: self.requests.saturating_add(other.requests),
            tool_calls: self.tool_calls.saturating_add(other.tool_calls),
            input_tokens: self.input_tokens.saturating_add(other.input_tokens),
            output_tokens: self.output_tokens.saturating_add(other.output_tokens),
            cache_read_tokens: self.cache_read_tokens.saturating_add(other.cache_read_tokens),
            cache_write_tokens: self.cache_write_tokens.saturating_add(other.cache_write_tokens),
            reasoning_tokens: self.reasoning_tokens.saturating_add(other.reasoning_tokens),
        }
    }
}

impl AddAssign for Usage {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
