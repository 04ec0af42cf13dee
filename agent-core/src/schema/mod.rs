//! JSON Schemas that are built, compiled and rewritten once.

pub(crate) mod check;
mod compile;
mod cost;
mod problems;

use std::{
    any::Any,
    collections::HashSet,
    fmt,
    sync::{Arc, Mutex, OnceLock},
};

use jsonschema::Validator;
use schemars::{JsonSchema, generate::SchemaSettings};
use serde_json::Value;

use crate::lock;

/// A JSON Schema. Cloning it copies a pointer, and all clones share one compiled validator.
///
/// ```
/// # use typed_agent_core::Schema;
/// assert_eq!(Schema::of::<u8>().as_value()["maximum"], 255);
/// let code = Schema::from(serde_json::json!({ "type": "string", "pattern": "^[A-Z]{3}$" }));
/// ```
#[derive(Clone)]
pub struct Schema(Arc<Shared>);

struct Shared {
    value: Value,
    validator: OnceLock<Result<Compiled, String>>,
    derived: Mutex<Vec<Arc<dyn Any + Send + Sync>>>,
}

pub(crate) struct Compiled {
    validator: Validator,
    deepest_explained: usize,
}

impl Schema {
    /// The schema of the JSON that `T` is read from.
    pub fn of<T: JsonSchema + ?Sized>() -> Self {
        Self::generate::<T>(SchemaSettings::draft2020_12())
    }

    /// The schema of the JSON that `T` is written as.
    pub(crate) fn of_written<T: JsonSchema + ?Sized>() -> Self {
        Self::generate::<T>(SchemaSettings::draft2020_12().for_serialize())
    }

    fn generate<T: JsonSchema + ?Sized>(mut settings: SchemaSettings) -> Self {
        settings.meta_schema = None;
        settings.into_generator().into_root_schema_for::<T>().to_value().into()
    }

    /// The schema as JSON.
    pub fn as_value(&self) -> &Value {
        &self.0.value
    }

    /// A value made from this schema by `make`, which runs once for each type `T`. A provider keeps
    /// its rewritten and serialized form here, in a type of its own.
    pub fn derived<T: Any + Send + Sync>(&self, make: impl FnOnce(&Value) -> T) -> Arc<T> {
        let find = |all: &[Arc<dyn Any + Send + Sync>]| {
            all.iter().find(|made| (***made).is::<T>()).and_then(|made| made.clone().downcast::<T>().ok())
        };
        if let Some(made) = find(&lock(&self.0.derived)) {
            return made;
        }
        // Not under the lock, so that `make` may derive from this schema too.
        let made = Arc::new(make(self.as_value()));
        let mut all = lock(&self.0.derived);
        find(&all).unwrap_or_else(|| {
            all.push(made.clone());
            made
        })
    }

    pub(crate) fn names_a_field_of(&self, value: &Value) -> bool {
        value.as_object().is_some_and(|fields| fields.keys().any(|name| self.names_field(name)))
    }

    /// Whether a property of this name is anywhere in the schema.
    pub(crate) fn names_field(&self, name: &str) -> bool {
        struct Names(HashSet<String>);
        let names = self.derived(|schema| {
            let mut names = HashSet::new();
            compile::visit(&mut schema.clone(), &mut |node| {
                names.extend(
                    node.get("properties")
                        .and_then(Value::as_object)
                        .into_iter()
                        .flat_map(|all| all.keys().cloned()),
                );
            });
            Names(names)
        });
        names.0.contains(name)
    }

    pub(crate) fn validator(&self) -> Result<&Compiled, &str> {
        let compiled = self.0.validator.get_or_init(|| {
            let mut schema = compile::for_validator(self.as_value());
            let options =
                jsonschema::options().should_validate_formats(true).should_ignore_unknown_formats(true);
            let validator =
                options.offline().build(&schema).map_err(|error| match error.instance_path().as_str() {
                    "" => error.to_string(),
                    path => format!("{path}: {error}"),
                })?;
            Ok(Compiled { validator, deepest_explained: cost::deepest_explained(&mut schema) })
        });
        compiled.as_ref().map_err(String::as_str)
    }
}

impl From<Value> for Schema {
    fn from(value: Value) -> Self {
        Self(Arc::new(Shared { value, validator: OnceLock::new(), derived: Mutex::default() }))
    }
}

impl From<schemars::Schema> for Schema {
    fn from(schema: schemars::Schema) -> Self {
        schema.to_value().into()
    }
}

impl PartialEq for Schema {
    fn eq(&self, other: &Self) -> bool {
        self.as_value() == other.as_value()
    }
}

/// Compact JSON.
impl fmt::Display for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_value().fmt(f)
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Schema({self})")
    }
}
