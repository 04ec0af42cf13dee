//! Writes the settings of a request.

use bytes::Bytes;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::JsonMap,
    model::{ModelError, ProviderToolKind},
};

use super::{
    Dialect, OpenAiSettings,
    dialect::SearchField,
    models::{SHORT_CACHE, is_reasoning_model},
};
use crate::wire::{Body, Call, to_json};

pub(super) fn write(dialect: &Dialect, call: &Call<'_>, body: &mut Body) -> Result<(), ModelError> {
    let settings = &call.request.settings;
    if settings.compact_at.is_some() {
        return Err(call.cannot("compact a conversation over Chat Completions"));
    }
    // Compatible servers know only the older name, and reasoning models only the newer.
    let newer = dialect.openai && (!call.is_redirected || is_reasoning_model(call.model));
    body.set(if newer { "max_completion_tokens" } else { "max_tokens" }, settings.max_tokens);
    body.set("temperature", settings.temperature);
    body.set("top_p", settings.top_p);
    body.set(if dialect.mistral { "random_seed" } else { "seed" }, settings.seed);
    body.set("presence_penalty", settings.presence_penalty);
    body.set("frequency_penalty", settings.frequency_penalty);
    body.set("stop", settings.stop_sequences.clone().filter(|texts| !texts.is_empty()));
    if !dialect.openai {
        return Ok(());
    }
    body.set("prompt_cache_retention", (settings.prompt_cache > Some(SHORT_CACHE)).then_some("24h"));
    let own: OpenAiSettings = settings.for_provider()?;
    if own.background == Some(true) {
        return Err(call.cannot("answer in the background over Chat Completions"));
    }
    own.write(body);
    body.set("verbosity", own.verbosity);
    Ok(())
}

/// Asks for a web search, the one provider tool of this API. Gives an entry for `tools` if it takes one.
pub(super) fn write_search(
    dialect: &Dialect,
    call: &Call<'_>,
    body: &mut Body,
) -> Result<Option<Bytes>, ModelError> {
    let search = match &call.request.settings.provider_tools[..] {
        [] => return Ok(None),
        [search] if search.kind == ProviderToolKind::WebSearch => search,
        _ => return Err(call.cannot("use a provider tool other than web search over Chat Completions")),
    };
    if search.max_uses.is_some() && dialect.search != SearchField::OpenRouter {
        return Err(call.cannot("limit how often it searches"));
    }
    let with_domains = |allowed: &str, blocked: &str| -> JsonMap {
        let lists = [(allowed, &search.allowed), (blocked, &search.blocked)].into_iter();
        let lists = lists
            .filter(|(_, domains)| !domains.is_empty())
            .map(|(key, domains)| (key.to_owned(), json!(domains)));
        lists.chain(search.options.clone()).collect()
    };
    let domains: Vec<_> = search
        .allowed
        .iter()
        .cloned()
        .chain(search.blocked.iter().map(|domain| format!("-{domain}")))
        .collect();
    match dialect.search {
        SearchField::OpenAi if !domains.is_empty() => {
            return Err(call.cannot("keep a search to some domains"));
        }
        SearchField::OpenAi | SearchField::Perplexity => {
            body.set("web_search_options", search.options.clone());
            body.set("search_domain_filter", Some(domains).filter(|domains| !domains.is_empty()));
        }
        SearchField::Groq => body.set("search_settings", with_domains("include_domains", "exclude_domains")),
        SearchField::OpenRouter => {
            let mut parameters = with_domains("allowed_domains", "excluded_domains");
            parameters.extend(search.max_uses.map(|uses| ("max_uses".to_owned(), Value::from(uses))));
            return to_json(&json!({ "type": "openrouter:web_search", "parameters": parameters })).map(Some);
        }
    }
    Ok(None)
}
