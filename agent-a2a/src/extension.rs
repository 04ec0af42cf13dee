//! Additions to the protocol that a card declares.

use serde_json::Value;

use crate::Metadata;

/// An A2A extension that the agent supports. Callers ask for it in the `A2A-Extensions` header, and a
/// worker finds that in [`TaskContext::extensions`](crate::TaskContext::extensions).
///
/// ```
/// use typed_agent_a2a::Extension;
///
/// let extension = Extension::new("https://example.com/ext/locale/v1", "Answers in your language.")
///     .param("languages", ["en", "de"]);
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Extension {
    pub(crate) uri: String,
    pub(crate) description: String,
    pub(crate) required: bool,
    pub(crate) params: Metadata,
}

impl Extension {
    /// The URI of the extension whose `schema` parameter is the JSON Schema of an agent's typed output.
    pub const OUTPUT_SCHEMA: &str = "urn:typed-agent:output-schema:v1";

    /// An extension that callers may ask for.
    pub fn new(uri: impl Into<String>, description: impl Into<String>) -> Self {
        Self { uri: uri.into(), description: description.into(), required: false, params: Metadata::new() }
    }

    /// Refuses each send that does not ask for it.
    pub fn required(self) -> Self {
        Self { required: true, ..self }
    }

    /// Sets one of the parameters that the card gives for it.
    pub fn param(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.params.insert(name.into(), value.into());
        self
    }
}
