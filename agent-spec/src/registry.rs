//! The capabilities and models that a spec can name.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use typed_agent_core::{BoxError, Capability, Model, Schema};

use crate::document::Place;
use crate::error::unknown;
use crate::file::File;
use crate::loading::Loading;
use crate::model::ModelName;
use crate::{SpecError, capabilities};

type Add<Deps> = dyn Fn(&Value, &Place, &mut Loading<'_, Deps>) -> Result<(), SpecError> + Send + Sync;
type Open = dyn Fn(&str) -> Result<Arc<dyn Model>, BoxError> + Send + Sync;

/// The capabilities and models that a spec can name. It starts with those that are built in.
///
/// ```
/// use typed_agent_core::{capability::Bundle, prelude::*, testing::TestModel};
/// use typed_agent_spec::{Registry, Spec};
///
/// #[derive(Deserialize, JsonSchema)]
/// struct Tone { style: String }
///
/// let registry = Registry::new()
///     .capability("Tone", |tone: Tone| Ok(Bundle::new("Tone").instructions(format!("Be {}.", tone.style))))
///     .models(|_name| Ok(TestModel::new()));
/// let spec = Spec::parse("{model: test, capabilities: [Tone: brief]}")?;
/// let agent: Agent = spec.builder_with(&registry)?.build()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Registry<Deps: Send + Sync + 'static = ()> {
    entries: BTreeMap<String, Entry<Deps>>,
    models: Option<Box<Open>>,
    #[cfg(feature = "web")]
    pub(crate) searches: BTreeMap<String, capabilities::web::SearchFunction<Deps>>,
}

struct Entry<Deps: Send + Sync + 'static> {
    add: Box<Add<Deps>>,
    /// The schemas of what may follow the name, and whether nothing may.
    forms: fn(&mut SchemaGenerator) -> (Vec<Value>, bool),
}

impl<Deps: Serialize + JsonSchema + Send + Sync + 'static> Registry<Deps> {
    /// The built-in capabilities, and the models of the providers.
    pub fn new() -> Self {
        capabilities::built_in(Self {
            entries: BTreeMap::new(),
            models: None,
            #[cfg(feature = "web")]
            searches: BTreeMap::new(),
        })
    }
}

impl<Deps: Serialize + JsonSchema + Send + Sync + 'static> Default for Registry<Deps> {
    fn default() -> Self {
        Self::new()
    }
}

impl<Deps: Send + Sync + 'static> Registry<Deps> {
    /// Lets a spec name the capability that `make` gives, in place of any other of that name.
    ///
    /// `Args` is usually a struct. `Name: {key: value}` fills it, `Name: value` gives its first field, and `Name`
    /// alone gives none. A key that it lacks is a mistake. For no arguments, take `()`.
    #[must_use]
    pub fn capability<Args, C>(
        self,
        name: impl Into<String>,
        make: impl Fn(Args) -> Result<C, BoxError> + Send + Sync + 'static,
    ) -> Self
    where
        Args: DeserializeOwned + JsonSchema,
        C: Capability<Deps>,
    {
        self.with(name, move |args, place, loading| {
            loading.add(make(args).map_err(|error| place.error(error))?);
            Ok(())
        })
    }

    /// Makes each model that a spec names with `open`, in place of the providers.
    #[must_use]
    pub fn models<M: Model>(
        self,
        open: impl Fn(&str) -> Result<M, BoxError> + Send + Sync + 'static,
    ) -> Self {
        Self { models: Some(Box::new(move |name| Ok(Arc::new(open(name)?)))), ..self }
    }

    /// The JSON Schema of a spec that may name these capabilities, for editors.
    pub fn json_schema(&self) -> Value {
        let mut generator = SchemaSettings::draft07().into_generator();
        let (mut alone, mut keyed) = (Vec::new(), serde_json::Map::new());
        for (name, entry) in &self.entries {
            let (forms, needs_nothing) = (entry.forms)(&mut generator);
            alone.extend(needs_nothing.then_some(name));
            keyed.insert(name.clone(), json!({ "anyOf": forms }));
        }
        let mut schema = generator.into_root_schema_for::<File>().to_value();
        schema["definitions"]["Capability"] = json!({ "anyOf": [
            { "enum": alone },
            {
                "type": "object", "properties": keyed, "additionalProperties": false,
                "minProperties": 1, "maxProperties": 1,
            },
        ]});
        schema
    }

    pub(crate) fn with<Args: DeserializeOwned + JsonSchema>(
        mut self,
        name: impl Into<String>,
        add: impl Fn(Args, &Place, &mut Loading<'_, Deps>) -> Result<(), SpecError> + Send + Sync + 'static,
    ) -> Self {
        let add: Box<Add<Deps>> = Box::new(move |given, place, loading| {
            add(place.read(&spelled_out(given, Schema::of::<Args>().as_value(), place)?)?, place, loading)
        });
        self.entries.insert(name.into(), Entry { add, forms: forms::<Args> });
        self
    }

    pub(crate) fn open(&self, model: &ModelName) -> Result<Arc<dyn Model>, BoxError> {
        self.models.as_ref().map_or_else(|| model.open(), |open| open(model.name()))
    }

    /// Adds the capability that one item of `capabilities` names.
    pub(crate) fn add(
        &self,
        item: &Value,
        place: &Place,
        to: &mut Loading<'_, Deps>,
    ) -> Result<(), SpecError> {
        let named = match item {
            Value::String(name) => Some((name, &Value::Null)),
            Value::Object(keys) if keys.len() == 1 => keys.iter().next(),
            _ => None,
        };
        let (name, given) = named.ok_or_else(|| {
            place.error("write `Name`, `Name: argument`, or `Name:` with its keys indented further below it")
        })?;
        let place = place.at(name);
        match (self.entries.get(name), capabilities::feature_of(name)) {
            (Some(entry), _) => (entry.add)(given, &place, to),
            (None, Some(feature)) => Err(place.error(format!(
                "`{name}` needs the feature `{feature}` of typed-agent. Turn it on in Cargo.toml"
            ))),
            (None, None) => {
                Err(place.error(unknown("capability", name, self.entries.keys().map(String::as_str))))
            }
        }
    }
}

/// The arguments in their long form. `schema` is that of the type which they are read into.
fn spelled_out(given: &Value, schema: &Value, place: &Place) -> Result<Value, SpecError> {
    let Some(fields) = schema["properties"].as_object() else {
        return Ok(match given {
            Value::Null if schema["type"] == "object" => json!({}),
            Value::Object(keys) if keys.is_empty() && schema["type"] == "null" => Value::Null,
            _ => given.clone(),
        });
    };
    match (given, fields.keys().next()) {
        (Value::Null, _) => Ok(json!({})),
        (Value::Object(keys), _) => match keys.keys().find(|key| !fields.contains_key(*key)) {
            // Serde skips such a key unless it is told not to.
            Some(key) if schema.get("additionalProperties").is_none_or(|more| more == false) => {
                Err(place.at(key).error(unknown("key", key, fields.keys().map(String::as_str))))
            }
            _ => Ok(given.clone()),
        },
        (_, Some(first)) => Ok(json!({ first: given })),
        (_, None) => Ok(given.clone()),
    }
}

/// What [`spelled_out`] takes, as schemas.
fn forms<Args: JsonSchema>(generator: &mut SchemaGenerator) -> (Vec<Value>, bool) {
    let mut long = Args::json_schema(generator).to_value();
    let required = long["required"].as_array().cloned().unwrap_or_default();
    let needs_nothing = required.is_empty() && (long["type"] == "object" || long["type"] == "null");
    let first = long["properties"].as_object().and_then(|fields| fields.iter().next());
    let short = first
        .filter(|(name, _)| required.iter().all(|other| other == *name))
        .map(|(_, schema)| json!({ "allOf": [schema, { "not": { "type": "object" } }] }));
    if first.is_some() && long.get("additionalProperties").is_none() {
        long["additionalProperties"] = false.into();
    }
    let nothing = needs_nothing.then(|| json!({ "enum": [null, {}] }));
    ([Some(long), short, nothing].into_iter().flatten().collect(), needs_nothing)
}

impl<Deps: Send + Sync + 'static> fmt::Debug for Registry<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Registry").field("capabilities", &self.entries.keys()).finish_non_exhaustive()
    }
}
