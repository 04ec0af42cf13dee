//! A run's output: how it is asked for, and how it is read from what the model sent.

mod envelope;
mod partial;

use std::{
    any::{Any, TypeId, type_name},
    sync::Arc,
};

use schemars::JsonSchema;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::{Value, json};

pub(crate) use partial::PartialFeed;
pub use partial::PartialOutput;

use crate::{
    RunError, RunErrorKind, Schema,
    messages::ToolArgs,
    model::{OUTPUT_TOOL, OutputFormat, OutputMode, WRAPPER_KEY},
    schema::check::{Check, deserialize},
    tool::ToolDefinition,
};

/// What becomes of the other tool calls in a response that also gives the output.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EndStrategy {
    /// They are skipped, if the output is valid.
    #[default]
    Early,
    /// They all run first.
    Exhaustive,
}

/// An agent's `Output`. The driver does not know its type, so it is compiled once for all of them.
pub(crate) type AnyOutput = Box<dyn Any + Send>;

/// Only a hook that makes an output can get its type wrong.
pub(crate) fn unbox<Output: 'static>(output: AnyOutput) -> Result<Output, RunError> {
    output.downcast().map(|output| *output).map_err(|_| {
        let message = format!("a hook gave an output that is not the agent's `{}`", type_name::<Output>());
        RunError::new(RunErrorKind::Callback, message)
    })
}

pub(crate) type FromText = Arc<dyn Fn(String) -> Result<AnyOutput, String> + Send + Sync>;

/// What an agent accepts as its output: JSON of a schema, plain text, or either.
pub(crate) struct OutputSpec {
    pub(crate) typed: Option<TypedOutput>,
    from_text: Option<FromText>,
}

pub(crate) struct TypedOutput {
    /// The schema of the output itself.
    pub(crate) schema: Schema,
    /// What the model is shown: that schema, inside an object if it is not one.
    pub(crate) definition: Arc<ToolDefinition>,
    pub(crate) wrapped: bool,
    /// The instructions for modes in which the provider is not given the schema.
    pub(crate) prompt: Arc<str>,
    repair: bool,
    read: fn(&Value, &str) -> Result<AnyOutput, String>,
}

/// The builder's choices.
pub(crate) struct OutputOptions {
    pub(crate) schema: Option<Schema>,
    pub(crate) from_text: Option<FromText>,
    pub(crate) text_only: bool,
    pub(crate) strict: bool,
}

fn read<Output: DeserializeOwned + Send + 'static>(value: &Value, root: &str) -> Result<AnyOutput, String> {
    Ok(Box::new(deserialize::<Output>(value, root)?))
}

impl OutputSpec {
    pub(crate) fn text() -> Self {
        Self { typed: None, from_text: Some(Arc::new(|text| Ok(Box::new(text)))) }
    }

    pub(crate) fn new<Output>(options: OutputOptions, repair: bool) -> Result<Self, String>
    where
        Output: DeserializeOwned + JsonSchema + Send + 'static,
    {
        let schema = match options.schema {
            Some(schema) => schema,
            None if options.text_only || TypeId::of::<Output>() == TypeId::of::<String>() => {
                return Ok(Self { typed: None, from_text: options.from_text.or(Self::text().from_text) });
            }
            None => Schema::of::<Output>(),
        };
        let not_valid = |reason: &str| format!("the output schema is not valid: {reason}");
        let wrapped = !envelope::is_object(schema.as_value());
        let shown = if wrapped { schema.another(envelope::wrap(schema.as_value())) } else { schema.clone() };
        schema.validator().and(shown.validator()).map_err(not_valid)?;

        let from_text = options.from_text.or_else(|| {
            let as_string: FromText = Arc::new(|text| read::<Output>(&Value::String(text), ""));
            envelope::has_text_branch(schema.as_value()).then_some(as_string)
        });
        let otherwise =
            if from_text.is_some() { " If none of it fits your answer, use plain text instead." } else { "" };
        let prompt = format!(
            "Give your final answer as one JSON object that fits this JSON Schema, with no other text.{otherwise}\n\n{shown}"
        );
        let mut definition =
            ToolDefinition::new(OUTPUT_TOOL, "Give the final answer. This ends the conversation.", shown);
        definition.strict = options.strict;
        let definition = Arc::new(definition);
        let typed =
            TypedOutput { schema, definition, wrapped, prompt: prompt.into(), repair, read: read::<Output> };
        Ok(Self { typed: Some(typed), from_text })
    }

    pub(crate) fn tool_name(&self) -> Option<&str> {
        self.typed.as_ref().map(|typed| typed.definition.name.as_str())
    }

    pub(crate) fn format(&self, mode: OutputMode) -> Option<OutputFormat> {
        let TypedOutput { definition, wrapped, .. } = self.typed.as_ref()?;
        Some(OutputFormat {
            mode,
            definition: definition.clone(),
            allows_text: self.from_text.is_some(),
            wrapped: *wrapped,
        })
    }

    /// Reads a call of the output tool.
    pub(crate) fn read_args(&self, args: &ToolArgs) -> Result<AnyOutput, String> {
        let typed = self.typed.as_ref().ok_or("Answer in plain text.")?;
        typed.read_value(typed.check().parse_args(args)?)
    }

    /// Reads a response that called no tool.
    pub(crate) fn read_text(&self, text: String, mode: OutputMode) -> Result<AnyOutput, String> {
        let Some(typed) = &self.typed else { return self.read_plain(text) };
        let ask_for_call = || format!("Plain text is not an answer here. Call the tool `{OUTPUT_TOOL}`.");
        match (&self.from_text, mode) {
            (Some(_), OutputMode::Tool) => self.read_plain(text),
            // Text that only quotes some JSON is an answer in text.
            (Some(_), _) => match typed.parse(&text) {
                Ok(value) if is_all_json(&text) || typed.has_shape(&value) => typed.read_value(value),
                Err(problem) if text.trim_start().starts_with('{') => Err(problem),
                _ => self.read_plain(text),
            },
            (None, OutputMode::Tool) if !typed.repair => Err(ask_for_call()),
            // A model that could have called the tool may only be quoting the JSON in its prose.
            (None, OutputMode::Tool) => match typed.parse(set_apart(&text).ok_or_else(ask_for_call)?) {
                Ok(value) => {
                    typed.read_value(value).map_err(|problem| format!("{}\n{problem}", ask_for_call()))
                }
                Err(_) => Err(ask_for_call()),
            },
            (None, _) => typed.read_value(typed.parse(&text)?),
        }
    }

    fn read_plain(&self, text: String) -> Result<AnyOutput, String> {
        self.from_text
            .as_ref()
            .map_or_else(|| Err("Plain text is not an answer here.".to_owned()), |read| read(text))
    }
}

/// Whether the text is JSON and nothing else, fenced or not.
fn is_all_json(text: &str) -> bool {
    let text = text.trim();
    text.starts_with('{') || (text.starts_with("```json") && text.ends_with("```"))
}

/// The text if it is bare JSON, or else its fenced part.
fn set_apart(text: &str) -> Option<&str> {
    if is_bare_json(text) { Some(text) } else { text.get(text.find("```")?..text.rfind("```")? + 3) }
}

fn is_bare_json(text: &str) -> bool {
    serde_json::from_str::<IgnoredAny>(text.trim_start_matches('\u{feff}')).is_ok()
}

impl TypedOutput {
    fn check(&self) -> Check<'_> {
        Check { schema: &self.definition.parameters, repair: self.repair }
    }

    fn parse(&self, text: &str) -> Result<Value, String> {
        let shown = &self.definition.parameters;
        // Where every field is optional, any object fits: the `{}` of some quoted code, too.
        let has_fields =
            shown.as_value().get("properties").and_then(Value::as_object).is_some_and(|all| !all.is_empty());
        let related = |value: &Value| match value {
            Value::Object(fields) => shown.names_a_field_of(value) || !(has_fields || fields.is_empty()),
            // In "see [1]" the list is a citation, however well it fits.
            _ => text.contains("```"),
        };
        let value =
            self.check().parse(text, |value| related(value) && self.validate(value.clone()).is_ok())?;
        let fenced_alone = || text.trim().starts_with("```") && text.trim().ends_with("```");
        match related(&value) || is_bare_json(text) || fenced_alone() {
            true => Ok(value),
            false => Err("The answer must be one JSON object that fits the schema.".to_owned()),
        }
    }

    fn has_shape(&self, value: &Value) -> bool {
        match self.wrapped {
            true => value.get(WRAPPER_KEY).is_some(),
            false => self.check().validate(value.clone()).is_ok(),
        }
    }

    fn validate(&self, value: Value) -> Result<Value, String> {
        if !(self.wrapped && self.repair) || value.get(WRAPPER_KEY).is_some() {
            return self.check().validate(value);
        }
        // Models often leave out the wrapper. An object with none of the fields is not a bare answer.
        self.check().validate(value.clone()).or_else(|problem| {
            match value.is_object() && !self.schema.names_a_field_of(&value) {
                true => Err(problem),
                false => self.check().validate(json!({ WRAPPER_KEY: value })).map_err(|_| problem),
            }
        })
    }

    fn read_value(&self, value: Value) -> Result<AnyOutput, String> {
        let value = self.validate(value)?;
        match value.get(WRAPPER_KEY).filter(|_| self.wrapped) {
            Some(inner) => (self.read)(inner, "/response"),
            None => (self.read)(&value, ""),
        }
    }
}
