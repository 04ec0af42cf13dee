//! What OpenAI's models accept, going by their names. Both of its APIs follow these rules.

use std::time::Duration;

use typed_agent_core::model::{
    ModelError,
    Thinking::{self, High, Low, Max, Medium, Minimal, Off, XHigh},
};

use crate::wire::Call;

/// How long a prompt stays in a cache that was not asked to keep it.
pub(crate) const SHORT_CACHE: Duration = Duration::from_secs(5 * 60);

#[derive(Clone, Copy, PartialEq)]
enum Reasons {
    WhenAsked,
    ByDefault,
    Always,
}

/// Bedrock puts the vendor before the name.
fn bare(model: &str) -> &str {
    model.strip_prefix("openai.").unwrap_or(model)
}

/// The numbers in a name such as `gpt-5.4-mini`.
pub(crate) fn gpt_version(model: &str) -> Option<(u32, u32)> {
    let number = bare(model)
        .strip_prefix("gpt-")?
        .split(|letter: char| !letter.is_ascii_digit() && letter != '.')
        .next()?;
    match number.split_once('.') {
        // Azure's way to write GPT-3.5.
        None if number == "35" => Some((3, 5)),
        None => Some((number.parse().ok()?, 0)),
        Some((major, minor)) => major.parse().ok().zip(minor.parse().ok()),
    }
}

fn is_o_series(model: &str) -> bool {
    matches!(bare(model).as_bytes(), [b'o', b'0'..=b'9', ..])
}

/// Whether it is known to reason: the o-series, and GPT-5 and later.
pub(crate) fn is_reasoning_model(model: &str) -> bool {
    is_o_series(model) || gpt_version(model) >= Some((5, 0)) && may_reason(model)
}

/// A base URL may lead to any server, so only names that are surely OpenAI's are held to less.
pub(crate) fn may_reason(model: &str) -> bool {
    gpt_version(model).is_none_or(|version| version >= (5, 0)) && !bare(model).starts_with("gpt-5-chat")
}

/// When it reasons, and its least and its most effort.
fn reasoning(model: &str) -> (Reasons, Thinking, Thinking) {
    let has = |word: &str| model.split('-').any(|part| part == word);
    match gpt_version(model).filter(|_| is_reasoning_model(model)) {
        None if is_o_series(model) => (Reasons::Always, Low, High),
        None => (Reasons::WhenAsked, Low, XHigh),
        Some((5, 0)) if has("pro") => (Reasons::Always, High, High),
        Some((5, 0 | 1)) if has("codex") => (Reasons::Always, Low, High),
        Some((5, 0)) => (Reasons::Always, Minimal, High),
        Some(_) if has("chat") => (Reasons::Always, Medium, Medium),
        Some(_) if has("pro") => (Reasons::Always, Medium, XHigh),
        Some((5, 1)) => (Reasons::WhenAsked, Low, High),
        Some((5, 2..=4)) => (Reasons::WhenAsked, Low, XHigh),
        Some((5, 5)) => (Reasons::ByDefault, Low, XHigh),
        Some(version) if has("astra") || has("sol") && version > (6, 0) => (Reasons::Always, Low, Max),
        Some(_) => (Reasons::ByDefault, Low, Max),
    }
}

/// The effort to ask for. It is an error if the model cannot think, or sample, as the settings say.
pub(crate) fn effort(call: &Call<'_>, most_of_api: Thinking) -> Result<Option<&'static str>, ModelError> {
    let settings = &call.request.settings;
    let (when, least, most) = reasoning(call.model);
    if call.thinks() == Some(false) && when == Reasons::Always {
        return Err(call.cannot("stop thinking. Set `Thinking::Minimal`"));
    }
    let reasons = is_reasoning_model(call.model) && call.thinks().unwrap_or(when != Reasons::WhenAsked);
    if reasons && [settings.temperature, settings.top_p].into_iter().flatten().any(|value| value != 1.0) {
        return Err(call.cannot("take `temperature` or `top_p` while it reasons"));
    }
    // A model that cannot think needs no telling not to.
    Ok(settings
        .thinking
        .filter(|_| call.profile.thinking)
        .map(|effort| effort_name(effort, least, most.min(most_of_api))))
}

/// The name of the nearest effort from `least` to `most`, unless thinking is off.
pub(crate) fn effort_name(effort: Thinking, least: Thinking, most: Thinking) -> &'static str {
    match if effort == Off { Off } else { effort.clamp(least, most) } {
        Off => "none",
        Minimal => "minimal",
        Low => "low",
        Medium => "medium",
        High => "high",
        XHigh => "xhigh",
        _ => "max",
    }
}
