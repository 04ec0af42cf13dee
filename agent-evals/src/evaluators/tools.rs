//! Evaluators of the tools that were called.

use async_trait::async_trait;
use serde::Deserialize;
use typed_agent_core::ToolError;
use typed_agent_core::messages::{Message, ResponsePart, ToolOutcome};
use typed_agent_core::model::OUTPUT_TOOL;

use crate::{Attempt, Evaluator, Grade};

/// Passes if these tools were called, as often as they are listed, and no others.
///
/// A tool that the provider ran itself, such as a web search, counts too.
#[derive(Debug, Clone)]
#[must_use]
pub struct ToolsCalled {
    pub(crate) expected: Vec<String>,
    pub(crate) in_order: bool,
    pub(crate) allow_extra: bool,
    pub(crate) include_failed: bool,
}

impl ToolsCalled {
    /// Expects these, in any order.
    pub fn new(tools: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { expected: tools.into_iter().map(Into::into).collect(), ..Self::none() }
    }

    /// Expects no call.
    pub fn none() -> Self {
        Self { expected: Vec::new(), in_order: false, allow_extra: false, include_failed: false }
    }

    /// Expects them in the order given.
    pub fn in_order(self) -> Self {
        Self { in_order: true, ..self }
    }

    /// Allows other calls before, among and after them.
    pub fn allow_extra(self) -> Self {
        Self { allow_extra: true, ..self }
    }

    /// Also counts calls that failed, were denied or were sent back to be mended.
    pub fn include_failed(self) -> Self {
        Self { include_failed: true, ..self }
    }
}

#[async_trait]
impl<I: Sync, O: Sync, M: Sync> Evaluator<I, O, M> for ToolsCalled {
    async fn evaluate(&self, attempt: &Attempt<'_, I, O, M>) -> Result<Grade, ToolError> {
        attempt.require_recording()?;
        let (called, expected) = (tool_names(attempt.messages, self.include_failed), &self.expected);
        let passed = shared(expected, &called, self.in_order) == expected.len()
            && (self.allow_extra || called.len() == expected.len());
        let order = if self.in_order { " in that order" } else { "" };
        Ok(Grade::pass_if(passed, || format!("expected calls of {expected:?}{order}, got {called:?}")))
    }
}

/// Pydantic Evals' score of the calls: the F1 of those that match.
#[derive(Debug)]
pub(crate) struct TrajectoryMatch {
    pub(crate) expected: Vec<String>,
    pub(crate) order: Order,
    pub(crate) include_failed: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Order {
    Exact,
    #[default]
    #[serde(rename = "in_order")]
    Same,
    #[serde(rename = "any_order")]
    Any,
}

#[async_trait]
impl<I: Sync, O: Sync, M: Sync> Evaluator<I, O, M> for TrajectoryMatch {
    async fn evaluate(&self, attempt: &Attempt<'_, I, O, M>) -> Result<Grade, ToolError> {
        attempt.require_recording()?;
        let (called, expected) = (tool_names(attempt.messages, self.include_failed), &self.expected);
        Ok(Grade::score(match self.order {
            _ if called == *expected => 1.0,
            Order::Exact => 0.0,
            order => {
                2.0 * shared(expected, &called, order == Order::Same) as f64
                    / (expected.len() + called.len()) as f64
            }
        }))
    }
}

/// In the order in which the model asked. The call that carries a typed output is no tool of the user's.
pub(crate) fn tool_names(messages: &[Message], include_failed: bool) -> Vec<String> {
    let results = messages.iter().flat_map(|message| {
        let parts = message.as_response().into_iter().flat_map(|response| &response.parts);
        message.tool_returns().chain(parts.filter_map(|part| match part {
            ResponsePart::ProviderToolReturn(result) => Some(result),
            _ => None,
        }))
    });
    results
        .filter(|result| result.tool_name != OUTPUT_TOOL)
        .filter(|result| include_failed || result.outcome == ToolOutcome::Success)
        .map(|result| result.tool_name.clone())
        .collect()
}

/// The length of the longest sequence that both hold.
fn shared(expected: &[String], called: &[String], in_order: bool) -> usize {
    let (mut expected, mut called) = (expected.to_vec(), called.to_vec());
    if !in_order {
        expected.sort();
        called.sort();
    }
    let mut lengths = vec![0; called.len()];
    for wanted in &expected {
        let (mut diagonal, mut left) = (0, 0);
        for (name, length) in called.iter().zip(&mut lengths) {
            left = if name == wanted { diagonal + 1 } else { left.max(*length) };
            diagonal = std::mem::replace(length, left);
        }
    }
    lengths.pop().unwrap_or(0)
}
