//! Turns an effort into a level, or into a budget for Gemini 2.5.

use serde_json::Value;
use typed_agent_core::{
    messages::JsonMap,
    model::{
        ModelError,
        Thinking::{self, High, Low, Medium, Minimal, Off, XHigh},
    },
};

use super::Family;
use crate::wire::Call;

/// The fields of `thinkingConfig`.
pub(super) fn config(call: &Call<'_>) -> Result<JsonMap, ModelError> {
    let (settings, family) = (&call.request.settings, Family::of(call.model));
    let mut config = JsonMap::new();
    let amount: Option<(_, Value)> = match (settings.thinking_budget, settings.thinking) {
        _ if !call.profile.thinking => return Ok(config),
        _ if call.thinks() == Some(false) && always_thinks(family) => {
            return Err(call.cannot("stop thinking. Set `Thinking::Minimal`"));
        }
        (Some(tokens), _) if tokens > 0 || !family.is_modern() => Some(("thinkingBudget", tokens.into())),
        (Some(_), _) => Some(("thinkingLevel", level(family, Off).into())),
        (None, Some(effort)) if family.is_modern() => Some(("thinkingLevel", level(family, effort).into())),
        (None, Some(effort)) => Some(("thinkingBudget", budget(family, effort).into())),
        (None, None) => None,
    };
    config.extend(amount.map(|(key, value)| (key.to_owned(), value)));
    if settings.thinking_summary.is_some() && call.thinks() != Some(false) {
        config.insert("includeThoughts".to_owned(), true.into());
    }
    Ok(config)
}

/// `MINIMAL` is how the models that have it are told not to think.
fn always_thinks(family: Family<'_>) -> bool {
    family.is_pro() || !levels(family).contains(&Minimal)
}

fn levels(family: Family<'_>) -> &'static [Thinking] {
    match () {
        () if family.is(&["gemini-4-hydrogen", "gemini-4-neon"]) => &[Low, Medium, High, XHigh],
        () if family.is(&["gemini-3-pro"]) => &[Low, High],
        () if family.is_pro() || family.is(&["gemini-3.7", "gemini-3.8", "gemini-4"]) => &[Low, Medium, High],
        () if family.is(&["gemini-nano-banana"]) => &[Minimal, Medium, High],
        () if family.draws() || family.is(&["gemma"]) => &[Minimal, High],
        () => &[Minimal, Low, Medium, High],
    }
}

/// The nearest level, and of two that are as near the higher.
fn level(family: Family<'_>, effort: Thinking) -> &'static str {
    match levels(family).iter().rev().min_by_key(|level| (**level as u8).abs_diff(effort as u8)) {
        Some(Minimal) => "MINIMAL",
        Some(Low) => "LOW",
        Some(Medium) => "MEDIUM",
        Some(XHigh) => "XHIGH",
        _ => "HIGH",
    }
}

fn budget(family: Family<'_>, effort: Thinking) -> u32 {
    match effort {
        Off => 0,
        // The least that Flash-Lite takes.
        Minimal => 512,
        Low => 2048,
        Medium => 8192,
        _ if effort > High && family.is_pro() => 32768,
        _ => 24576,
    }
}
