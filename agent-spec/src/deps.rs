//! A run's dependencies, as a spec's schema and templates see them.

use serde::Serialize;
use serde_json::{Map, Value};
use thiserror::Error;
use typed_agent_core::Schema;

use crate::template::Template;

/// Dependencies that break the spec's `deps_schema`, or that its instructions cannot be made from. A run
/// with such fails before its first request, and has this as its source.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("the dependencies do not fit the spec: {0}")]
pub struct DepsError(String);

/// What a capability or a sub-agent asks of the dependencies.
pub(crate) type Need = Box<dyn Fn(&Value) -> Result<(), DepsError> + Send + Sync>;

/// What a spec asks of the dependencies.
#[derive(Clone)]
pub(crate) struct DepsRules {
    pub(crate) schema: Option<Schema>,
    /// Whether it is an error to print a value that is missing. That is so where no schema vouches for its name.
    pub(crate) is_strict: bool,
}

impl DepsRules {
    /// The dependencies as JSON, with the defaults of the schema's own properties.
    pub(crate) fn value(&self, deps: &impl Serialize) -> Result<Value, DepsError> {
        let mut value = match serde_json::to_value(deps).map_err(|error| DepsError(error.to_string()))? {
            Value::Null => Map::new().into(),
            value => value,
        };
        let properties = self.schema.as_ref().and_then(|schema| schema.as_value()["properties"].as_object());
        if let (Some(fields), Some(properties)) = (value.as_object_mut(), properties) {
            for (name, property) in properties {
                let is_required = self.is_required(name);
                // Rust writes `None` as null, where JSON would leave the field out.
                if fields.get(name).is_none_or(|value| value.is_null() && !is_required) {
                    match property.get("default").filter(|default| !default.is_null()) {
                        Some(default) => fields.insert(name.clone(), default.clone()),
                        None => fields.shift_remove(name),
                    };
                }
            }
        }
        Ok(value)
    }

    fn is_required(&self, name: &str) -> bool {
        let names = self.schema.as_ref().and_then(|schema| schema.as_value()["required"].as_array());
        names.is_some_and(|names| names.iter().any(|required| required == name))
    }

    pub(crate) fn check(&self, deps: &impl Serialize) -> Result<(), DepsError> {
        let Some(schema) = &self.schema else { return Ok(()) };
        schema.check(&self.value(deps)?).map_err(|error| DepsError(error.to_string()))
    }

    pub(crate) fn render(&self, template: &Template, deps: &impl Serialize) -> Result<String, DepsError> {
        template.render(&self.value(deps)?, self.is_strict).map_err(DepsError)
    }
}
