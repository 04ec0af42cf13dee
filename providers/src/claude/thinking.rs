//! Turns the thinking settings into what each generation of Claude takes.

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{Message, ResponsePart},
    model::{ModelError, Thinking, ToolChoice},
};

use super::{Claude, Family};
use crate::{error::config, wire::Call};

const LEAST_BUDGET: u32 = 1024;

/// How a request has the model think.
pub(crate) struct Effort {
    /// The `thinking` field, or null.
    pub(crate) thinking: Value,
    /// The `effort` of `output_config`.
    pub(crate) level: Option<&'static str>,
    /// The user's limit, or else one with room for the thinking and an answer.
    pub(crate) max_tokens: u32,
    pub(crate) forbids_forcing: bool,
}

impl Claude {
    pub(crate) fn effort(self, call: &Call<'_>) -> Result<Effort, ModelError> {
        let settings = &call.request.settings;
        let answer = match self.version {
            version if version < (3, 5) => 4096,
            version if version < (4, 5) || self.family == Family::Other => 8192,
            _ => 16_384,
        };
        let max_tokens = settings.max_tokens.unwrap_or(answer);
        let mut effort = Effort { thinking: Value::Null, level: None, max_tokens, forbids_forcing: false };
        let level = settings.thinking.unwrap_or(Thinking::Medium);
        match call.thinks() {
            None if self.version >= (5, 0) && settings.thinking_summary.is_some() => {
                effort.thinking = json!({ "type": "adaptive" });
            }
            None => return Ok(effort),
            Some(false) => return Ok(Effort { thinking: self.off(call)?, ..effort }),
            Some(true) if self.version >= (4, 6) && settings.thinking_budget.is_none() => {
                effort.thinking = json!({ "type": "adaptive" });
                effort.level = Some(self.level(level));
                let room = if level > Thinking::High { 64_000 } else { 32_000 };
                effort.max_tokens = settings.max_tokens.unwrap_or(room);
                // A forced call comes with no thinking, so only the user's own demand forces one.
                effort.forbids_forcing =
                    !matches!(settings.tool_choice, Some(ToolChoice::Required | ToolChoice::Tool(_)));
            }
            Some(true) => {
                let room = settings.max_tokens.map_or(u32::MAX, |most| LEAST_BUDGET.max(most / 2));
                let budget = settings.thinking_budget.unwrap_or_else(|| self.budget(level).min(room));
                effort.max_tokens = settings.max_tokens.unwrap_or(budget.saturating_add(answer));
                if !(LEAST_BUDGET..effort.max_tokens).contains(&budget) {
                    return Err(config(format!(
                        "the thinking budget is {budget}, and must be at least {LEAST_BUDGET} and less than \
                         `max_tokens`, which is {}",
                        effort.max_tokens
                    )));
                }
                effort.forbids_forcing = true;
                if self.family != Family::Other && turn_began_without_thinking(call) {
                    return Ok(effort);
                }
                effort.thinking = json!({ "type": "enabled", "budget_tokens": budget });
            }
        }
        // Earlier models always show their thinking.
        if settings.thinking_summary.is_some() && self.version >= (4, 6) {
            effort.thinking["display"] = "summarized".into();
        }
        Ok(effort)
    }

    fn off(self, call: &Call<'_>) -> Result<Value, ModelError> {
        match (self.family, self.version >= (5, 5)) {
            (Family::Fable | Family::Mythos, _) | (Family::Opus, true) => {
                Err(call.cannot("stop thinking. Set `Thinking::Minimal`"))
            }
            (Family::Sonnet, true) => Ok(json!({ "type": "between_tools" })),
            _ if self.version < (3, 7) => Ok(Value::Null),
            _ => Ok(json!({ "type": "disabled" })),
        }
    }

    fn level(self, level: Thinking) -> &'static str {
        match level {
            Thinking::Minimal | Thinking::Low => "low",
            Thinking::Medium => "medium",
            Thinking::High => "high",
            Thinking::XHigh if self.version >= (4, 7) => "xhigh",
            _ => "max",
        }
    }

    fn budget(self, level: Thinking) -> u32 {
        match level {
            Thinking::Minimal => LEAST_BUDGET,
            Thinking::Low => 2048,
            Thinking::Medium => 8192,
            // Some earlier models write at most 32,000 tokens in all.
            Thinking::XHigh | Thinking::Max if self.version >= (4, 5) => 32_768,
            _ => 16_384,
        }
    }
}

/// Whether tool results are being answered in a turn that has no signed thinking, as when another
/// provider began it. Thinking on a budget cannot start in the middle of a turn.
fn turn_began_without_thinking(call: &Call<'_>) -> bool {
    let is_inside =
        |message: &&Message| message.as_response().is_some() || message.tool_returns().next().is_some();
    let mut responses =
        call.messages.iter().rev().take_while(is_inside).filter_map(Message::as_response).peekable();
    responses.peek().is_some()
        && !responses.flat_map(|response| &response.parts).any(|part| {
            matches!(part, ResponsePart::Thinking(part) if part.signature.is_some() && call.issued(&part.provider_name))
        })
}
