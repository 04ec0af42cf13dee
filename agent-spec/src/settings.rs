//! `model_settings`, from the form that PydanticAI gives them.

use std::collections::BTreeMap;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use typed_agent_core::model::{ModelSettings, Thinking, ThinkingSummary, ToolChoice};

use crate::SpecError;
use crate::document::Place;
use crate::forms::{Form, Seconds, Secret, Switch};

const PROVIDERS: [&str; 5] = ["anthropic", "bedrock", "cohere", "google", "openai"];

/// Those of one provider alone start with its name, such as `openai_verbosity`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("patternProperties" = { format!("^({})_", PROVIDERS.join("|")): {} }))]
pub(crate) struct Settings {
    /// The most tokens that one response may have.
    max_tokens: Option<u32>,
    temperature: Option<f64>,
    top_p: Option<f64>,
    seed: Option<i64>,
    presence_penalty: Option<f64>,
    frequency_penalty: Option<f64>,
    parallel_tool_calls: Option<bool>,
    /// Whether the model may call a tool, or a list of the one tool that it must call.
    tool_choice: Option<Form<Choice, [String; 1]>>,
    /// How hard the model thinks.
    thinking: Option<Switch<Effort>>,
    /// The most tokens to think with.
    thinking_budget: Option<u32>,
    /// Asks a model that hides its thinking for a summary of it.
    thinking_summary: Option<bool>,
    /// The same as `thinking`, by OpenAI's name.
    openai_reasoning_effort: Option<Effort>,
    /// Asks the provider to cache the prompt.
    cache: Option<Switch<Retention>>,
    /// The most seconds that one request may take, with its retries.
    timeout: Option<Seconds>,
    stop_sequences: Option<Vec<String>>,
    /// Headers to add to the provider's request.
    extra_headers: Option<BTreeMap<String, Secret>>,
    /// Fields to add to the provider's request body.
    extra_body: Option<Map<String, Value>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Choice {
    Auto,
    None,
    Required,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Effort {
    None,
    Minimal,
    Low,
    Medium,
    High,
    XHigh,
    Max,
}

impl From<Switch<Effort>> for Thinking {
    fn from(effort: Switch<Effort>) -> Self {
        match effort {
            Switch::Is(false) | Switch::Named(Effort::None) => Self::Off,
            Switch::Named(Effort::Minimal) => Self::Minimal,
            Switch::Named(Effort::Low) => Self::Low,
            Switch::Is(true) | Switch::Named(Effort::Medium) => Self::Medium,
            Switch::Named(Effort::High) => Self::High,
            Switch::Named(Effort::XHigh) => Self::XHigh,
            Switch::Named(Effort::Max) => Self::Max,
        }
    }
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
pub(crate) enum Retention {
    #[serde(rename = "5m")]
    Short = 5,
    #[serde(rename = "30m")]
    Medium = 30,
    #[serde(rename = "1h")]
    Long = 60,
    #[serde(rename = "12h")]
    Longest = 720,
}

impl Switch<Retention> {
    pub(crate) fn time(self) -> Option<Duration> {
        match self {
            Self::Is(on) => on.then_some(Retention::Short),
            Self::Named(retention) => Some(retention),
        }
        .map(|minutes| Duration::from_secs(60 * minutes as u64))
    }
}

pub(crate) fn read(keys: &Map<String, Value>, place: &Place) -> Result<ModelSettings, SpecError> {
    let (mut common, mut providers) = (Map::new(), ModelSettings::new());
    for (key, value) in keys {
        match key.split_once('_') {
            Some((provider, name)) if PROVIDERS.contains(&provider) && key != "openai_reasoning_effort" => {
                let one = json!({ name: value });
                check(provider, &one).map_err(|problem| place.at(key).error(problem))?;
                providers = providers.merge(&place.read(&json!({ "providers": { provider: one } }))?);
            }
            _ if ["top_k", "service_tier", "citations", "logit_bias"].contains(&key.as_str()) => {
                let advice = "differs by provider. Put the provider's name before it, or use `extra_body`";
                return Err(place.at(key).error(format!("`{key}` {advice}")));
            }
            _ => _ = common.insert(key.clone(), value.clone()),
        }
    }
    let given: Settings = place.read(&common.into())?;
    let mut settings = providers;
    settings.max_tokens = given.max_tokens;
    settings.temperature = given.temperature;
    settings.top_p = given.top_p;
    settings.seed = given.seed;
    settings.presence_penalty = given.presence_penalty;
    settings.frequency_penalty = given.frequency_penalty;
    settings.parallel_tool_calls = given.parallel_tool_calls;
    settings.tool_choice = given.tool_choice.map(|choice| match choice {
        Form::Short(Choice::Auto) => ToolChoice::Auto,
        Form::Short(Choice::None) => ToolChoice::None,
        Form::Short(Choice::Required) => ToolChoice::Required,
        Form::Long([tool]) => ToolChoice::Tool(tool),
    });
    settings.thinking = given.openai_reasoning_effort.map(Switch::Named).or(given.thinking).map(Into::into);
    settings.thinking_budget = given.thinking_budget;
    settings.thinking_summary = (given.thinking_summary == Some(true)).then_some(ThinkingSummary::Auto);
    settings.prompt_cache = given.cache.and_then(Switch::time);
    settings.timeout = given.timeout.map(|Seconds(time)| time);
    settings.stop_sequences = given.stop_sequences;
    settings.extra_body = given.extra_body.unwrap_or_default();
    for (name, value) in place.at("extra_headers").secrets(&given.extra_headers.unwrap_or_default())? {
        settings = settings.extra_header(name, value);
    }
    Ok(settings)
}

/// The provider would find a mistake too, but only at the first request.
#[cfg(feature = "providers")]
fn check(provider: &str, one: &Value) -> Result<(), String> {
    use typed_agent_providers::{AnthropicSettings, CohereSettings, GoogleSettings, OpenAiSettings};

    let read = match provider {
        "anthropic" => AnthropicSettings::deserialize(one).map(drop),
        "cohere" => CohereSettings::deserialize(one).map(drop),
        "google" => GoogleSettings::deserialize(one).map(drop),
        "openai" => OpenAiSettings::deserialize(one).map(drop),
        _ => Ok(()),
    };
    read.map_err(|error| match error.to_string() {
        message if message.starts_with("unknown field") => {
            let named = message.split('`').enumerate().map(|(index, part)| match index % 2 {
                0 => part.to_owned(),
                _ => format!("`{provider}_{part}`"),
            });
            crate::error::reworded(&named.collect::<String>())
        }
        message => crate::error::reworded(&message),
    })
}

#[cfg(not(feature = "providers"))]
fn check(_: &str, _: &Value) -> Result<(), String> {
    Ok(())
}
