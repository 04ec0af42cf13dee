//! Which model to use when none is named.

use typed_agent::providers::Provider;

use crate::text::variable;

/// The first whose provider has a key wins. Providers whose key is often set for other work, such as
/// Hugging Face, and those that need more than a key, such as Azure, must be named.
const DEFAULTS: &[&str] = &[
    "openai:gpt-5",
    "anthropic:claude-sonnet-4-6",
    "google:gemini-2.5-pro",
    "xai:grok-4",
    "mistral:mistral-large-latest",
    "deepseek:deepseek-chat",
    "cohere:command-a-03-2025",
    "groq:openai/gpt-oss-120b",
    "cerebras:gpt-oss-120b",
    "together:openai/gpt-oss-120b",
    "fireworks:accounts/fireworks/models/gpt-oss-120b",
    "openrouter:openai/gpt-5",
];

pub(crate) fn from_keys() -> Option<String> {
    let mut models = DEFAULTS.iter().filter_map(|name| name.split_once(':'));
    let (prefix, name) =
        models.find(|(prefix, _)| Provider::named(prefix).is_ok_and(|provider| provider.has_key()))?;
    // Other servers mostly speak Chat Completions, and seldom Responses.
    let is_own =
        |url: String| reqwest::Url::parse(&url).is_ok_and(|url| url.host_str() == Some("api.openai.com"));
    let is_elsewhere = prefix == "openai" && !variable("OPENAI_BASE_URL").is_none_or(is_own);
    Some(format!("{}:{name}", if is_elsewhere { "openai-chat" } else { prefix }))
}
