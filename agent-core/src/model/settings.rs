//! The knobs of a model request.

use std::{collections::BTreeMap, fmt, time::Duration};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;

use super::{ModelError, ModelErrorKind, ProviderTool, Thinking, ThinkingSummary, ToolChoice};
use crate::messages::JsonMap;

macro_rules! settings {
    ($($(#[doc = $doc:literal])* $(#[serde($serde:meta)])? $field:ident: $type:ty,)*) => {
        /// Settings for a model request. What is left unset is the provider's default, and what a
        /// model cannot do is an error before anything is sent.
        ///
        /// They merge field by field, from the model to the agent, its capabilities and the run:
        /// the later one wins.
        ///
        /// ```
        /// # use typed_agent_core::prelude::*;
        /// let agent = ModelSettings::new().temperature(0.2).max_tokens(500);
        /// let run = ModelSettings::new().temperature(0.9);
        /// assert_eq!(agent.merge(&run), ModelSettings::new().temperature(0.9).max_tokens(500));
        /// ```
        ///
        /// Serialized, durations are seconds, and headers and tokens are written in full.
        #[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct ModelSettings {
            $(
                $(#[doc = $doc])*
                #[serde(skip_serializing_if = "Option::is_none" $(, $serde)?)]
                pub $field: Option<$type>,
            )*
            /// Texts at which the model stops.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub stop_sequences: Option<Vec<String>>,
            /// Tools that the provider runs itself.
            #[serde(skip_serializing_if = "Vec::is_empty")]
            pub provider_tools: Vec<ProviderTool>,
            /// Headers to add to the provider's request.
            #[serde(skip_serializing_if = "BTreeMap::is_empty")]
            pub extra_headers: BTreeMap<String, String>,
            /// Fields to add to the provider's request body.
            #[serde(skip_serializing_if = "JsonMap::is_empty")]
            pub extra_body: JsonMap,
            #[serde(skip_serializing_if = "BTreeMap::is_empty")]
            providers: BTreeMap<String, Value>,
        }

        impl ModelSettings {
            $(
                $(#[doc = $doc])*
                #[must_use]
                pub fn $field(mut self, $field: $type) -> Self {
                    self.$field = Some($field);
                    self
                }
            )*

            fn merge_options(&mut self, over: &Self) {
                $(if over.$field.is_some() {
                    self.$field.clone_from(&over.$field);
                })*
            }

            fn debug_options(&self, debug: &mut fmt::DebugStruct<'_, '_>) {
                $(if let Some(value) = &self.$field {
                    debug.field(stringify!($field), value);
                })*
            }
        }
    };
}

settings! {
    /// The most tokens that one response may have.
    max_tokens: u32,
    /// How much chance there is in the answer.
    temperature: f64,
    /// The share of the likeliest tokens to choose from.
    top_p: f64,
    /// A seed, for answers that repeat as far as the provider can manage.
    seed: i64,
    /// A penalty on tokens that have appeared.
    presence_penalty: f64,
    /// A penalty on tokens by how often they have appeared.
    frequency_penalty: f64,
    /// Whether one response may call several tools.
    parallel_tool_calls: bool,
    /// Whether the model may, must or must not call a tool.
    tool_choice: ToolChoice,
    /// How hard the model thinks before it answers.
    thinking: Thinking,
    /// The most tokens to think with. It turns thinking on, and wins over an effort.
    thinking_budget: u32,
    /// Asks a model that hides its thinking for a summary of it.
    thinking_summary: ThinkingSummary,
    /// Asks the provider to cache the prompt for this long. It gets the shortest time on offer that
    /// is enough, or else the longest.
    #[serde(with = "seconds")]
    prompt_cache: Duration,
    /// Asks the provider to compact the conversation once it has this many input tokens.
    compact_at: u32,
    /// The longest that one request may take, with its retries.
    #[serde(with = "seconds")]
    timeout: Duration,
}

/// Settings that one provider or wire API alone reads. Every other model ignores them, so one
/// [`ModelSettings`] can serve a chain of fallbacks.
///
/// The type serializes as an object. Fields that are `None` count as unset.
pub trait ProviderSettings: Serialize + DeserializeOwned + Default {
    /// The name under which they are kept, such as `openai`.
    const KEY: &'static str;
}

impl ModelSettings {
    /// Nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Texts at which the model stops.
    #[must_use]
    pub fn stop_sequences(mut self, texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.stop_sequences = Some(texts.into_iter().map(Into::into).collect());
        self
    }

    /// Adds a tool that the provider runs itself, in place of an earlier one of its kind and name.
    #[must_use]
    pub fn provider_tool(mut self, tool: ProviderTool) -> Self {
        self.provider_tools.retain(|other| (other.kind, &other.name) != (tool.kind, &tool.name));
        self.provider_tools.push(tool);
        self
    }

    /// Adds a header to the provider's request.
    #[must_use]
    pub fn extra_header(mut self, name: impl AsRef<str>, value: impl Into<String>) -> Self {
        self.extra_headers.insert(name.as_ref().to_ascii_lowercase(), value.into());
        self
    }

    /// Adds a field to the provider's request body. An object is merged into one that is already
    /// there, and `null` takes a field out.
    #[must_use]
    pub fn extra_body(mut self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.extra_body.insert(key.into(), value.into());
        self
    }

    /// Adds settings that one provider alone reads.
    #[must_use]
    pub fn provider<T: ProviderSettings>(mut self, settings: T) -> Self {
        // A failure is kept as text, so that reading the settings reports it.
        let value = serde_json::to_value(settings).unwrap_or_else(|error| error.to_string().into());
        self.merge_provider(T::KEY, &value);
        self
    }

    /// Reads what [`provider`](Self::provider) added. It is for those who write a model.
    ///
    /// # Errors
    /// When what is kept under the type's key does not fit the type.
    pub fn for_provider<T: ProviderSettings>(&self) -> Result<T, ModelError> {
        let Some(value) = self.providers.get(T::KEY) else { return Ok(T::default()) };
        serde_path_to_error::deserialize(value).map_err(|error| {
            ModelError::new(
                ModelErrorKind::Config,
                format!("the settings for `{}` are not valid: {error}", T::KEY),
            )
        })
    }

    /// These settings, less those that `over` sets too.
    #[must_use]
    pub fn merge(mut self, over: &Self) -> Self {
        // A budget wins over an effort, so an earlier budget would undo a later effort.
        if over.thinking.is_some() {
            self.thinking_budget = None;
        } else if over.thinking_budget.is_some() {
            self.thinking = None;
        }
        self.merge_options(over);
        self.stop_sequences = over.stop_sequences.clone().or(self.stop_sequences);
        self.extra_headers.extend(over.extra_headers.clone());
        self.extra_body.extend(over.extra_body.clone());
        over.providers.iter().for_each(|(key, value)| self.merge_provider(key, value));
        over.provider_tools.iter().cloned().fold(self, Self::provider_tool)
    }

    fn merge_provider(&mut self, key: &str, over: &Value) {
        match (self.providers.entry(key.to_owned()).or_insert_with(|| JsonMap::new().into()), over) {
            (Value::Object(fields), Value::Object(over)) => {
                fields.extend(over.clone().into_iter().filter(|(_, value)| !value.is_null()));
            }
            (kept, _) => kept.clone_from(over),
        }
    }
}

/// Shows what is set, less the values that may be secret.
impl fmt::Debug for ModelSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("ModelSettings");
        self.debug_options(&mut debug);
        if let Some(texts) = &self.stop_sequences {
            debug.field("stop_sequences", texts);
        }
        if !self.provider_tools.is_empty() {
            debug.field("provider_tools", &self.provider_tools);
        }
        let names: [(_, Vec<_>); 3] = [
            ("extra_headers", self.extra_headers.keys().collect()),
            ("extra_body", self.extra_body.keys().collect()),
            ("providers", self.providers.keys().collect()),
        ];
        for (field, names) in names.iter().filter(|(_, names)| !names.is_empty()) {
            debug.field(field, names);
        }
        debug.finish()
    }
}

mod seconds {
    use std::time::Duration;

    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

    pub(super) fn serialize<S: Serializer>(
        time: &Option<Duration>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        time.map(|time| time.as_secs_f64()).serialize(serializer)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<Duration>, D::Error> {
        Option::deserialize(deserializer)?
            .map(Duration::try_from_secs_f64)
            .transpose()
            .map_err(D::Error::custom)
    }
}
