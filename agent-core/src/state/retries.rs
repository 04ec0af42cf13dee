//! The retry budgets of a run.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use super::{Finished, Rules};
use crate::{RunError, RunErrorKind, messages::ToolOutcome};

/// Why the model is asked to try again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RetryCause {
    Invalid,
    Asked,
    UnknownTool,
    Truncated,
    TimedOut,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Budget<'a> {
    Output,
    Tool(&'a str),
    /// One budget for all, or a model that invents names would never run out.
    UnknownTools,
}

impl Finished {
    pub(super) fn budget(&self, rules: &impl Rules) -> Budget<'_> {
        match self.result.tool_name.as_str() {
            _ if self.retry == Some(RetryCause::UnknownTool) => Budget::UnknownTools,
            name if rules.is_output(name) => Budget::Output,
            name => Budget::Tool(name),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Retries {
    output: u32,
    unknown_tools: u32,
    tools: BTreeMap<String, u32>,
}

impl Retries {
    pub(super) fn spent(&self, budget: Budget<'_>) -> u32 {
        match budget {
            Budget::Output => self.output,
            Budget::UnknownTools => self.unknown_tools,
            Budget::Tool(name) => self.tools.get(name).copied().unwrap_or_default(),
        }
    }

    pub(super) fn spend(&mut self, budget: Budget<'_>) {
        let spent = match budget {
            Budget::Output => &mut self.output,
            Budget::UnknownTools => &mut self.unknown_tools,
            Budget::Tool(name) => self.tools.entry(name.to_owned()).or_default(),
        };
        *spent = spent.saturating_add(1);
    }

    /// A response costs a budget one retry at most. A tool that only succeeded in it starts afresh.
    pub(super) fn count_turn<'a>(&mut self, results: impl Iterator<Item = (Budget<'a>, &'a Finished)>) {
        let mut failed: HashMap<Budget<'a>, bool> = HashMap::new();
        for (budget, done) in results {
            if done.retry.is_some() || done.result.outcome == ToolOutcome::Success {
                *failed.entry(budget).or_default() |= done.retry.is_some();
            }
        }
        if !failed.contains_key(&Budget::UnknownTools) {
            self.unknown_tools = 0;
        }
        for (budget, failed) in failed {
            match budget {
                _ if failed => self.spend(budget),
                Budget::Tool(name) => drop(self.tools.remove(name)),
                _ => {}
            }
        }
    }

    /// Fails if `budget` has no retry left for this failure.
    pub(super) fn check(
        &self,
        budget: Budget<'_>,
        limit: u32,
        tool: Option<&str>,
        cause: RetryCause,
        reason: &str,
    ) -> Result<(), RunError> {
        let spent = self.spent(budget);
        if spent < limit {
            return Ok(());
        }
        let subject = match (budget, tool) {
            (Budget::Output, Some(tool)) => format!("the output (tool `{tool}`)"),
            (_, Some(tool)) => format!("tool `{}`", tool.escape_debug()),
            (_, None) => "the output".to_owned(),
        };
        let (what, way_out) = match cause {
            RetryCause::Invalid => ("failed validation", "Raise `retries`, or describe the fields."),
            RetryCause::Asked => ("was sent back", "Raise `retries`."),
            RetryCause::UnknownTool => ("does not exist; the model called unknown tools", "Raise `retries`."),
            RetryCause::Truncated => ("was cut off by the token limit", "Raise `max_tokens`."),
            RetryCause::TimedOut => ("timed out", "Raise `timeout` or `retries`."),
        };
        let times = if spent == 0 { "once".to_owned() } else { format!("{} times", u64::from(spent) + 1) };
        let reason = reason.trim_end_matches(['.', ' ', '\n']).replace('\n', "; ");
        let kind = if cause == RetryCause::Truncated {
            RunErrorKind::Truncated
        } else {
            RunErrorKind::RetriesExhausted
        };
        let error =
            RunError::new(kind, format!("{subject} {what} {times} (limit {limit}): {reason}. {way_out}"));
        Err(match tool {
            Some(tool) => error.with_tool(tool),
            None => error,
        })
    }
}
