//! The message that comes from a model, and its parts.

use serde::{Deserialize, Deserializer, Serialize};

use super::{BinaryContent, JsonMap, Tagged, Timestamp, ToolArgs, ToolCallPart, ToolReturnPart};

/// A model's answer to one request.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModelResponse {
    /// Text, thinking, tool calls and files, in order.
    pub parts: Vec<ResponsePart>,
    /// What the request cost.
    #[serde(default)]
    pub usage: RequestUsage,
    /// Why the model stopped. Tool calls among the parts are run whatever this says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub finish_reason: Option<FinishReason>,
    /// The model that answered.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model_name: Option<String>,
    /// Its provider.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub provider_name: Option<String>,
    /// The provider's id for this response.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub provider_response_id: Option<String>,
    /// What else the provider said. The text of a refusal is under `refusal`, and why it could not read
    /// the model's tool call under `malformed_call`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub provider_details: Option<JsonMap>,
    /// Data for the application. The model never sees it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub metadata: Option<JsonMap>,
    /// The run that received this message.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run_id: Option<String>,
    /// When it was received.
    #[serde(default = "Timestamp::now")]
    pub timestamp: Timestamp,
    /// Other fields.
    #[serde(flatten)]
    pub extra: JsonMap,
}

impl ModelResponse {
    /// A response of these parts.
    pub fn new(parts: impl IntoIterator<Item = impl Into<ResponsePart>>) -> Self {
        Self {
            parts: parts.into_iter().map(Into::into).collect(),
            usage: RequestUsage::default(),
            finish_reason: None,
            model_name: None,
            provider_name: None,
            provider_response_id: None,
            provider_details: None,
            metadata: None,
            run_id: None,
            timestamp: Timestamp::now(),
            extra: JsonMap::new(),
        }
    }

    /// A response of text alone.
    pub fn from_text(text: impl Into<String>) -> Self {
        Self::new([TextPart::new(text)])
    }

    /// A response of one tool call.
    pub fn from_tool_call(tool_name: impl Into<String>, args: impl Into<ToolArgs>) -> Self {
        Self::new([ToolCallPart::new(tool_name, args)])
    }

    /// Adds a part at the end.
    #[must_use]
    pub fn with(mut self, part: impl Into<ResponsePart>) -> Self {
        self.parts.push(part.into());
        self
    }

    /// Sets the token counts.
    #[must_use]
    pub fn with_usage(mut self, input_tokens: u64, output_tokens: u64) -> Self {
        self.usage = RequestUsage { input_tokens, output_tokens, ..self.usage };
        self
    }

    /// Sets why the model stopped.
    #[must_use]
    pub fn with_finish_reason(mut self, reason: FinishReason) -> Self {
        self.finish_reason = Some(reason);
        self
    }

    /// All visible text, joined with nothing between.
    pub fn text(&self) -> String {
        let texts = self.parts.iter().filter_map(|part| match part {
            ResponsePart::Text(text) => Some(text.content.as_str()),
            _ => None,
        });
        texts.collect()
    }

    /// All readable thinking, joined with nothing between.
    pub fn thinking(&self) -> String {
        let thoughts = self.parts.iter().filter_map(|part| match part {
            ResponsePart::Thinking(thinking) => Some(thinking.content.as_str()),
            _ => None,
        });
        thoughts.collect()
    }

    /// The calls that the client must run. Those that the provider ran are not among them.
    pub fn tool_calls(&self) -> impl Iterator<Item = &ToolCallPart> {
        self.parts.iter().filter_map(|part| match part {
            ResponsePart::ToolCall(call) => Some(call),
            _ => None,
        })
    }

    /// The model's own words of refusal, if it gave any.
    pub fn refusal(&self) -> Option<&str> {
        self.provider_details.as_ref()?.get("refusal")?.as_str()
    }

    /// Why the provider could not read the model's tool call, which is then not among the parts.
    pub(crate) fn malformed_call(&self) -> Option<&str> {
        self.provider_details.as_ref()?.get("malformed_call")?.as_str()
    }
}

/// Why a model stopped.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FinishReason {
    /// It had finished.
    Stop,
    /// It reached the token limit.
    Length,
    /// It called tools.
    ToolCall,
    /// It refused, or a filter stopped it.
    ContentFilter,
    /// The provider failed while it was answering.
    Error,
    /// A reason in a stored message that this version does not know.
    #[serde(untagged)]
    Unknown(String),
}

/// The tokens of one request.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RequestUsage {
    /// All input, cache reads and writes included.
    pub input_tokens: u64,
    /// All output, reasoning included.
    pub output_tokens: u64,
    /// The input that was read from the provider's cache.
    pub cache_read_tokens: u64,
    /// The input that was written to the provider's cache.
    pub cache_write_tokens: u64,
    /// The output that was reasoning.
    #[serde(rename = "output_reasoning_tokens")]
    pub reasoning_tokens: u64,
    /// Other fields.
    #[serde(flatten)]
    pub extra: JsonMap,
}

/// One part of a [`ModelResponse`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "part_kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ResponsePart {
    /// Visible text.
    Text(TextPart),
    /// Reasoning.
    Thinking(ThinkingPart),
    /// A call that the client must run.
    ToolCall(ToolCallPart),
    /// A file that the model made.
    File(FilePart),
    /// A call that the provider ran itself, such as a web search.
    #[serde(rename = "builtin-tool-call")]
    ProviderToolCall(ToolCallPart),
    /// The result of such a call.
    #[serde(rename = "builtin-tool-return")]
    ProviderToolReturn(ToolReturnPart),
    /// A part of a kind that this version does not know.
    #[serde(untagged)]
    Unknown(JsonMap),
}

impl<'de> Deserialize<'de> for ResponsePart {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let tagged = Tagged::new(JsonMap::deserialize(deserializer)?, "part_kind")?;
        match tagged.kind() {
            "text" => tagged.read().map(Self::Text),
            "thinking" => tagged.read().map(Self::Thinking),
            "tool-call" => tagged.read().map(Self::ToolCall),
            "file" => tagged.read().map(Self::File),
            "builtin-tool-call" => tagged.read().map(Self::ProviderToolCall),
            "builtin-tool-return" => tagged.read().map(Self::ProviderToolReturn),
            _ => Ok(Self::Unknown(tagged.into_fields())),
        }
    }
}

/// Declares a part: its content, and the fields by which a provider knows it again.
macro_rules! response_part {
    ($(#[$doc:meta])* $variant:ident($name:ident), $content:ty $(, $(#[$field_doc:meta])* $field:ident)?) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub struct $name {
            /// What the model wrote or made.
            pub content: $content,
            $(
                $(#[$field_doc])*
                #[serde(default, skip_serializing_if = "Option::is_none")]
                pub $field: Option<String>,
            )?
            /// The provider's id for this part.
            #[serde(default, skip_serializing_if = "Option::is_none")]
            pub id: Option<String>,
            /// The provider that this part's ids, signatures and details belong to.
            #[serde(default, skip_serializing_if = "Option::is_none")]
            pub provider_name: Option<String>,
            /// What that provider needs back with this part.
            #[serde(default, skip_serializing_if = "Option::is_none")]
            pub provider_details: Option<JsonMap>,
            /// Other fields.
            #[serde(flatten)]
            pub extra: JsonMap,
        }

        impl $name {
            /// A part with this content.
            pub fn new(content: impl Into<$content>) -> Self {
                Self {
                    content: content.into(),
                    $($field: None,)?
                    id: None,
                    provider_name: None,
                    provider_details: None,
                    extra: JsonMap::new(),
                }
            }
        }

        impl From<$name> for ResponsePart {
            fn from(part: $name) -> Self {
                Self::$variant(part)
            }
        }
    };
}

response_part! {
    /// Visible text.
    Text(TextPart), String
}

response_part! {
    /// A model's reasoning, or a summary of it.
    Thinking(ThinkingPart), String,
    /// The provider's proof of this reasoning, to be sent back to it unchanged.
    signature
}

response_part! {
    /// A file that the model made.
    File(FilePart), BinaryContent
}

impl From<ToolCallPart> for ResponsePart {
    fn from(part: ToolCallPart) -> Self {
        Self::ToolCall(part)
    }
}
