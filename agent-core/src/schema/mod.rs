//! JSON Schemas that are built, compiled and rewritten once.

pub(crate) mod check;
mod compile;
mod cost;
mod derived;
mod error;
mod problems;
mod validator;

use std::{
    any::Any,
    collections::HashSet,
    fmt,
    sync::{Arc, OnceLock},
};

use schemars::{JsonSchema, generate::SchemaSettings};
use serde_json::Value;

pub use self::error::SchemaError;
use self::{derived::Derived, validator::Validate};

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
    /// Only the public constructors name this function, so a program that makes no schema leaves the
    /// validator's code, which is megabytes, out of its binary.
    compile: fn(&Value) -> Compiled,
    validator: OnceLock<Compiled>,
    derived: Derived,
}

type Compiled = Result<Box<dyn Validate>, String>;

impl Schema {
    /// The schema of the JSON that `T` is read from.
    pub fn of<T: JsonSchema + ?Sized>() -> Self {
        Self::generate::<T>(SchemaSettings::draft2020_12())
    }

    /// The schema of the JSON that `T` is written as.
    pub fn of_written<T: JsonSchema + ?Sized>() -> Self {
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

    /// Checks that this is a valid schema. References to other documents are not fetched.
    ///
    /// # Errors
    /// What is wrong with it.
    pub fn compile(&self) -> Result<(), SchemaError> {
        self.validator().map(drop).map_err(|problem| SchemaError(problem.to_owned()))
    }

    /// Checks a value, with no repair.
    ///
    /// # Errors
    /// A line for each rule that the value breaks, with its path.
    pub fn check(&self, value: &Value) -> Result<(), SchemaError> {
        check::Check { schema: self, repair: false }.validate(value.clone()).map(drop).map_err(SchemaError)
    }

    /// A value made from this schema by `make`, which runs once for each type `T`. A provider keeps
    /// its rewritten and serialized form here, in a type of its own.
    pub fn derived<T: Any + Send + Sync>(&self, make: impl FnOnce(&Value) -> T) -> &T {
        self.0.derived.get_or_make(|| make(self.as_value()))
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

    pub(crate) fn validator(&self) -> Result<&dyn Validate, &str> {
        self.0.validator.get_or_init(|| (self.0.compile)(self.as_value())).as_deref().map_err(String::as_str)
    }

    /// A schema for code that every agent contains, which must not name the validator.
    pub(crate) fn another(&self, value: Value) -> Self {
        Self::new(value, self.0.compile)
    }

    fn new(value: Value, compile: fn(&Value) -> Compiled) -> Self {
        Self(Arc::new(Shared { value, compile, validator: OnceLock::new(), derived: Derived::default() }))
    }
}

impl From<Value> for Schema {
    fn from(value: Value) -> Self {
        Self::new(value, validator::compile)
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
