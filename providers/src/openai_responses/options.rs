//! Writes the settings of a request.

use std::time::Duration;

use serde_json::json;
use typed_agent_core::{
    messages::JsonMap,
    model::{ModelError, ProviderToolKind, Thinking},
};

use super::dialect::{Dialect, Vendor};
use crate::{
    OpenAiSettings,
    error::config,
    openai_chat::models::{self, SHORT_CACHE, effort_name, gpt_version},
    wire::{Body, Call},
};

/// How long GPT-5.6 and later keep a prompt unasked.
const NEWER_SHORT_CACHE: Duration = Duration::from_secs(30 * 60);

pub(super) fn write(
    dialect: &Dialect,
    call: &Call<'_>,
    own: &OpenAiSettings,
    body: &mut Body,
) -> Result<(), ModelError> {
    let settings = &call.request.settings;
    let lacking = [
        ("seed", settings.seed.is_some()),
        ("stop_sequences", settings.stop_sequences.as_ref().is_some_and(|texts| !texts.is_empty())),
        ("presence_penalty", settings.presence_penalty.is_some()),
        ("frequency_penalty", settings.frequency_penalty.is_some()),
        ("thinking_budget", settings.thinking_budget.is_some()),
        ("max_tokens", dialect.codex && settings.max_tokens.is_some()),
    ];
    if let Some((setting, _)) = lacking.iter().find(|(_, is_set)| *is_set) {
        return Err(call.cannot(format_args!("take `{setting}` over the Responses API")));
    }
    body.set("max_output_tokens", settings.max_tokens);
    body.set("temperature", settings.temperature);
    body.set("top_p", settings.top_p);
    let compaction = |tokens| json!([{ "type": "compaction", "compact_threshold": tokens }]);
    body.set("context_management", settings.compact_at.map(compaction));

    let mut reasoning = JsonMap::new();
    reasoning.extend(effort(dialect, call)?.map(|effort| ("effort".to_owned(), effort.into())));
    reasoning.extend(settings.thinking_summary.map(|summary| ("summary".to_owned(), json!(summary))));
    body.set("reasoning", Some(reasoning).filter(|fields| !fields.is_empty()));

    let store = if dialect.codex { Some(false) } else { own.store };
    if own.background == Some(true) && store == Some(false) {
        return Err(config("a `background` response must be stored to be polled, but `store` is off"));
    }
    own.write(body);
    body.set("store", store);
    body.set("background", own.background);
    body.set("include", Some(include(dialect, call, store)).filter(|names| !names.is_empty()));
    match settings.prompt_cache.filter(|_| dialect.vendor == Vendor::OpenAi) {
        Some(time) if gpt_version(call.model) >= Some((5, 6)) => {
            body.set("prompt_cache_options", (time > NEWER_SHORT_CACHE).then(|| json!({ "ttl": "12h" })));
        }
        time => body.set("prompt_cache_retention", (time > Some(SHORT_CACHE)).then_some("24h")),
    }
    Ok(())
}

fn effort(dialect: &Dialect, call: &Call<'_>) -> Result<Option<&'static str>, ModelError> {
    use Thinking::{High, Low, Max, Medium, Minimal, XHigh};
    let asked = call.request.settings.thinking.filter(|_| call.profile.thinking);
    let (least, most) = match dialect.vendor {
        Vendor::OpenAi => return models::effort(call, Max),
        Vendor::OpenRouter => (Minimal, XHigh),
        Vendor::DeepSeek if asked > Some(High) => (Max, Max),
        Vendor::XAi if asked == Some(Medium) && call.model.starts_with("grok-3-mini") => (High, High),
        _ => (Low, High),
    };
    Ok(asked.map(|effort| effort_name(effort, least, most)))
}

/// What a response leaves out unless it is asked for.
fn include(dialect: &Dialect, call: &Call<'_>, store: Option<bool>) -> Vec<&'static str> {
    // OpenAI refuses this for a model that does not reason. Where the name does not tell, a stored
    // reasoning item is found by its id.
    let is_wanted = dialect.vendor != Vendor::OpenAi
        || models::is_reasoning_model(call.model)
        || call.thinks() == Some(true)
        || store == Some(false);
    let encrypted = dialect.encrypts && call.profile.thinking && is_wanted;
    let tools = call.request.settings.provider_tools.iter().filter(|_| dialect.vendor == Vendor::OpenAi);
    let results = tools.filter_map(|tool| match tool.kind {
        ProviderToolKind::WebSearch => Some("web_search_call.action.sources"),
        ProviderToolKind::CodeExecution => Some("code_interpreter_call.outputs"),
        ProviderToolKind::FileSearch => Some("file_search_call.results"),
        _ => None,
    });
    encrypted.then_some("reasoning.encrypted_content").into_iter().chain(results).collect()
}
