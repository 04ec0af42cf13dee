//! What a model can do.

use super::OutputMode;

/// What a model can do. The default is tools, and no JSON mode of the provider's own.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModelProfile {
    /// It can call tools.
    pub tools: bool,
    /// The provider can hold its answer to a JSON Schema.
    pub json_schema: bool,
    /// The provider can hold its answer to JSON.
    pub json_mode: bool,
}

impl Default for ModelProfile {
    fn default() -> Self {
        Self { tools: true, json_schema: false, json_mode: false }
    }
}

impl ModelProfile {
    /// Sets whether it can call tools.
    #[must_use]
    pub fn tools(self, tools: bool) -> Self {
        Self { tools, ..self }
    }

    /// Sets whether the provider can hold its answer to a JSON Schema.
    #[must_use]
    pub fn json_schema(self, json_schema: bool) -> Self {
        Self { json_schema, ..self }
    }

    /// Sets whether the provider can hold its answer to JSON.
    #[must_use]
    pub fn json_mode(self, json_mode: bool) -> Self {
        Self { json_mode, ..self }
    }

    /// Whether typed output can be asked for in this way.
    pub fn supports(&self, mode: OutputMode) -> bool {
        match mode {
            OutputMode::Tool => self.tools,
            OutputMode::JsonSchema => self.json_schema,
            OutputMode::Json => self.json_mode,
            OutputMode::Prompted => true,
        }
    }

    /// The mode of an agent that names none: the first that is supported, in their declared order.
    pub fn default_output_mode(&self) -> OutputMode {
        let modes = [OutputMode::Tool, OutputMode::JsonSchema, OutputMode::Json];
        modes.into_iter().find(|mode| self.supports(*mode)).unwrap_or(OutputMode::Prompted)
    }
}
