//! Asks for thinking, for which there is no standard field.

use serde_json::json;
use typed_agent_core::model::{ModelError, Thinking};

use super::{
    dialect::{Dialect, EffortField},
    models::{self, effort_name},
};
use crate::wire::{Body, Call};

pub(super) fn write_effort(dialect: &Dialect, call: &Call<'_>, body: &mut Body) -> Result<(), ModelError> {
    if dialect.effort == EffortField::OpenAi {
        // Only Responses takes `max`.
        body.set("reasoning_effort", models::effort(call, Thinking::XHigh)?);
    }
    write_own_fields(dialect, call, body);
    Ok(())
}

fn write_own_fields(dialect: &Dialect, call: &Call<'_>, body: &mut Body) {
    let settings = &call.request.settings;
    if let Some(tokens) = settings.thinking_budget {
        let reasoning =
            if tokens == 0 { json!({ "effort": "none" }) } else { json!({ "max_tokens": tokens }) };
        return body.set("reasoning", reasoning);
    }
    // A model that cannot think needs no telling not to.
    let Some(effort) = settings.thinking.filter(|_| call.profile.thinking) else { return };
    let on = effort != Thinking::Off;
    let between = |least, most| effort_name(effort, least, most);
    let three_levels = between(Thinking::Low, Thinking::High);
    match dialect.effort {
        EffortField::OpenAi => {}
        EffortField::Groq if on && call.model.contains("qwen") => body.set("reasoning_effort", "default"),
        EffortField::ThreeLevels | EffortField::Groq => body.set("reasoning_effort", three_levels),
        EffortField::OnOrOff => body.set("reasoning_effort", between(Thinking::High, Thinking::High)),
        EffortField::DeepSeek => {
            body.set("thinking", json!({ "type": if on { "enabled" } else { "disabled" } }));
            body.set(
                "reasoning_effort",
                on.then_some(if effort > Thinking::High { "max" } else { three_levels }),
            );
        }
        EffortField::Object => {
            body.set("reasoning", json!({ "effort": between(Thinking::Minimal, Thinking::XHigh) }))
        }
        EffortField::Template => {
            body.set("chat_template_kwargs", json!({ "enable_thinking": on }));
            body.set("reasoning_effort", on.then_some(three_levels));
        }
    }
}

/// Whether forcing a tool call would fail, or lose the thinking.
pub(super) fn forbids_forcing(dialect: &Dialect, call: &Call<'_>) -> bool {
    match dialect.effort {
        EffortField::DeepSeek => call.thinks().unwrap_or(call.model != "deepseek-chat"),
        EffortField::Object => call.thinks() == Some(true) && call.model.contains("anthropic/"),
        _ => false,
    }
}
