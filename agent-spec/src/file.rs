//! The keys of a spec. Their comments are what an editor shows.

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Map, Value};
use typed_agent_core::{EndStrategy, UsageLimits};

use crate::forms::{Form, OneOrMany, Seconds};
use crate::model::ModelName;
use crate::settings::Settings;

pub(crate) const VERSION: u32 = 1;

/// An agent.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "AgentSpec")]
pub(crate) struct File {
    /// Where an editor finds this schema.
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    /// The version of the format.
    #[serde(rename = "version")]
    #[schemars(range(min = 1, max = VERSION))]
    _version: Option<u32>,
    /// The model, as `provider:name`.
    pub(crate) model: Option<ModelName>,
    /// The name in traces and on the A2A card.
    pub(crate) name: Option<String>,
    /// What the agent does, for its callers. Its own model is not told.
    pub(crate) description: Option<String>,
    /// What the model is told. `{{name}}` stands for one of the dependencies.
    pub(crate) instructions: Option<OneOrMany<String>>,
    /// Settings for each request.
    #[schemars(with = "Option<Settings>")]
    pub(crate) model_settings: Option<Map<String, Value>>,
    /// How many failures in a row the model may mend. The default is 1.
    pub(crate) retries: Option<Form<u32, Retries>>,
    /// What becomes of the other tool calls in a response that also gives the output.
    pub(crate) end_strategy: Option<Ending>,
    /// The most seconds that a tool may take.
    pub(crate) tool_timeout: Option<Seconds>,
    /// The most that one run may use.
    #[schemars(with = "Option<Limits>")]
    pub(crate) limits: Option<Map<String, Value>>,
    /// Data for each run, which the model never sees.
    pub(crate) metadata: Option<Map<String, Value>>,
    /// The JSON Schema of the dependencies.
    pub(crate) deps_schema: Option<Map<String, Value>>,
    /// The JSON Schema of the output. Without one, the output is text.
    pub(crate) output_schema: Option<Map<String, Value>>,
    /// Each is `Name`, `Name: argument` or `Name: {key: value}`.
    pub(crate) capabilities: Option<Vec<Entry>>,
}

/// It is read once the registry is known, which also replaces its schema.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "Capability")]
pub(crate) struct Entry(pub(crate) Value);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Retries {
    /// For each tool.
    pub(crate) tools: Option<u32>,
    /// For the output.
    pub(crate) output: Option<u32>,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Ending {
    /// They are skipped, if the output is valid.
    Early,
    /// They run first. This is the default.
    #[default]
    Graceful,
    /// The same as `graceful`.
    Exhaustive,
}

impl From<Ending> for EndStrategy {
    fn from(ending: Ending) -> Self {
        match ending {
            Ending::Early => Self::Early,
            // In PydanticAI the two differ in whether every output function runs, and there are none here.
            Ending::Graceful | Ending::Exhaustive => Self::Exhaustive,
        }
    }
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Limits {
    /// Model requests. The default is 50.
    requests: Option<u64>,
    tool_calls: Option<u64>,
    input_tokens: Option<u64>,
    output_tokens: Option<u64>,
    total_tokens: Option<u64>,
}

impl From<Limits> for UsageLimits {
    fn from(given: Limits) -> Self {
        let limits = given.requests.into_iter().fold(Self::new(), Self::requests);
        let limits = given.tool_calls.into_iter().fold(limits, Self::tool_calls);
        let limits = given.input_tokens.into_iter().fold(limits, Self::input_tokens);
        let limits = given.output_tokens.into_iter().fold(limits, Self::output_tokens);
        given.total_tokens.into_iter().fold(limits, Self::total_tokens)
    }
}
