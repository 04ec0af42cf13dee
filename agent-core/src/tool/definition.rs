//! What is known about a tool, apart from its code.

use std::{borrow::Cow, time::Duration};

use crate::{Schema, messages::JsonMap};

/// A tool's name, schema and options. A `prepare` hook can change any of them for one step.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ToolDefinition {
    /// The name that the model calls: 1 to 64 ASCII letters, digits, `_` or `-`.
    pub name: String,
    /// What the tool does.
    pub description: String,
    /// The schema of its arguments, which is that of an object.
    pub parameters: Schema,
    /// The schema of its result, told to the model.
    pub return_schema: Option<Schema>,
    /// Whether the provider is asked to hold the arguments to the schema.
    pub strict: bool,
    /// Whether a call waits for the calls before it in its response, and holds back those after it.
    pub sequential: bool,
    /// Whether the model must search for it before it is offered.
    pub on_demand: bool,
    /// The longest that a call may take. Unset, it is the agent's.
    pub timeout: Option<Duration>,
    /// How many failures in a row the model may mend. Unset, it is the agent's.
    pub retries: Option<u32>,
    /// Data for filters and hooks. The model never sees it.
    pub metadata: JsonMap,
}

impl ToolDefinition {
    /// A definition with no option set.
    pub fn new(
        name: impl Into<String>,
        description: impl Into<String>,
        parameters: impl Into<Schema>,
    ) -> Self {
        Self {
            name: name.into(),
            description: description.into(),
            parameters: parameters.into(),
            return_schema: None,
            strict: false,
            sequential: false,
            on_demand: false,
            timeout: None,
            retries: None,
            metadata: JsonMap::new(),
        }
    }

    /// The description to send: `description`, then the schema of the result if there is one.
    pub fn full_description(&self) -> Cow<'_, str> {
        match &self.return_schema {
            None => Cow::Borrowed(&self.description),
            Some(schema) => format!("{}\n\nReturns JSON of this schema: {schema}", self.description)
                .trim_start()
                .to_owned()
                .into(),
        }
    }
}
