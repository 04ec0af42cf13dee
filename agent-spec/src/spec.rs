//! A spec that has been read.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use typed_agent_core::{AgentBuilder, Schema, text_file};

use crate::deps::{DepsRules, Need};
use crate::document::{self, MAX_BYTES, Place};
use crate::file::{File, VERSION};
use crate::forms::Form;
use crate::loading::{Lineage, Loading};
use crate::shape::Shape;
use crate::template::Template;
use crate::{DepsError, Registry, SpecError};

/// An agent, as a YAML or JSON file describes it.
///
/// ```
/// use serde_json::{Value, json};
/// use typed_agent_core::testing::TestModel;
/// use typed_agent_spec::{Registry, Spec};
///
/// let spec = Spec::parse("{model: 'openai:gpt-5', instructions: 'You help {{user_name}}.'}")?;
/// let offline = Registry::new().models(|_name| Ok(TestModel::new().text("Hello, Ada.")));
/// let agent = spec.builder_with::<Value, String>(&offline)?.build()?;
/// let result = agent.run_with("Hello.", json!({ "user_name": "Ada" })).blocking()?;
/// assert_eq!(result.output, "Hello, Ada.");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// A spec can start programs and read the environment, so load only those that you would run as code.
#[derive(Clone)]
pub struct Spec {
    pub(crate) file: Arc<File>,
    pub(crate) place: Place,
    pub(crate) instructions: Vec<(Template, Place)>,
    pub(crate) deps_schema: Option<Schema>,
    pub(crate) output_schema: Option<Schema>,
    pub(crate) model: Option<String>,
    /// Those of the capabilities and sub-agents, which only loading them finds.
    needs: Arc<OnceLock<Vec<Need>>>,
}

impl Spec {
    /// Reads a file. The paths in it are relative to its folder.
    ///
    /// # Errors
    /// If the file cannot be read, is over 1 MiB, or has a mistake. The model, its settings and the
    /// capabilities are checked by [`builder`](Self::builder).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, SpecError> {
        let path = path.as_ref();
        let text = text_file::read(path, MAX_BYTES as u64).map_err(|error| SpecError {
            file: Some(path.to_owned()),
            line: None,
            message: format!("cannot be read: {error}"),
        })?;
        Self::from_text(text, Some(path.to_owned()))
    }

    /// Reads YAML or JSON text. The paths in it are relative to the working directory.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn parse(text: &str) -> Result<Self, SpecError> {
        if text.len() > MAX_BYTES {
            let message = format!("the spec is larger than the limit of {MAX_BYTES} bytes");
            return Err(SpecError { file: None, line: None, message });
        }
        Self::from_text(text.trim_start_matches('\u{feff}').replace("\r\n", "\n"), None)
    }

    fn from_text(text: String, file: Option<PathBuf>) -> Result<Self, SpecError> {
        let (value, place) = document::parse(text, file)?;
        Self::from_value(&value, place)
    }

    pub(crate) fn from_value(value: &Value, place: Place) -> Result<Self, SpecError> {
        if !value.is_object() {
            return Err(place.error("a spec is keys with values, such as `model: openai:gpt-5`"));
        }
        // Before the keys, since a later version may have others.
        if value["version"].as_u64().is_some_and(|version| version != u64::from(VERSION)) {
            return Err(place.at("version").error(format!("this typed-agent reads only version {VERSION}")));
        }
        let file: File = place.read(value)?;
        let schema = |key: &str, given: &Option<Map<String, Value>>| {
            let Some(schema) = given.clone().map(|keys| Schema::from(Value::from(keys))) else {
                return Ok(None);
            };
            let Err(problem) = schema.compile().map_err(|error| error.to_string()) else {
                return Ok(Some(schema));
            };
            let pointer = problem.split_once(": ").and_then(|(pointer, _)| pointer.strip_prefix('/'));
            let inner =
                pointer.into_iter().flat_map(|to| to.split('/')).fold(place.at(key), |at, step| at.at(step));
            let message = format!("`{key}` is not a valid JSON Schema: {problem}");
            Err(SpecError { message, ..inner.error("") })
        };
        let deps_schema = schema("deps_schema", &file.deps_schema)?;
        let output_schema = schema("output_schema", &file.output_schema)?;

        let mut instructions = Vec::new();
        for (index, text) in file.instructions.iter().flat_map(Form::as_slice).enumerate() {
            let place = place.at("instructions").at(index);
            instructions.push((Template::parse(text).map_err(|fault| fault.at(&place))?, place));
        }
        let spec = Self {
            file: Arc::new(file),
            place,
            instructions,
            deps_schema,
            output_schema,
            model: None,
            needs: Arc::default(),
        };
        spec.check_templates(spec.deps_schema().unwrap_or(&Value::Null))?;
        Ok(spec)
    }

    pub(crate) fn check_templates(&self, deps_schema: &Value) -> Result<(), SpecError> {
        self.instructions.iter().try_for_each(|(template, place)| {
            template.check(Shape::of(deps_schema)).map_err(|fault| fault.at(place))
        })
    }

    /// Uses the model of this name, in place of the file's.
    #[must_use]
    pub fn with_model(self, name: impl Into<String>) -> Self {
        Self { model: Some(name.into()), ..self }
    }

    /// The JSON Schema of the dependencies, if the file has one.
    pub fn deps_schema(&self) -> Option<&Value> {
        self.deps_schema.as_ref().map(Schema::as_value)
    }

    /// Checks dependencies as each run does, to refuse them before there is one. What the capabilities and
    /// sub-agents need is checked too, once a [`builder`](Self::builder) has been made.
    ///
    /// # Errors
    /// If they break `deps_schema`, or if there is none and they lack a value that the instructions print.
    pub fn check_deps(&self, deps: &Value) -> Result<(), DepsError> {
        let rules = self.deps_rules(&Value::Null);
        rules.check(deps)?;
        self.instructions.iter().try_for_each(|(template, _)| rules.render(template, deps).map(drop))?;
        self.needs.get().into_iter().flatten().try_for_each(|need| need(deps))
    }

    /// `of_type` is the schema of the Rust type of the dependencies.
    pub(crate) fn deps_rules(&self, of_type: &Value) -> DepsRules {
        let mut schemas = self.deps_schema().into_iter().chain([of_type]);
        let is_strict = !schemas.any(|schema| Shape::of(schema).is_closed());
        DepsRules { schema: self.deps_schema.clone(), is_strict }
    }

    /// A builder that has all that the file says, and takes tools and other options as any does.
    ///
    /// `Deps` and `Output` are your own types, or [`Value`] for those that the file's schemas describe. With no
    /// `output_schema`, a `Value` is the model's text. Templates see `Deps` as it is serialized, so mark a pool
    /// or a client with `#[serde(skip)]`.
    ///
    /// # Errors
    /// If the model, a setting or a capability is wrong, or the file does not fit the types.
    pub fn builder<Deps, Output>(&self) -> Result<AgentBuilder<Deps, Output>, SpecError>
    where
        Deps: Serialize + JsonSchema + Send + Sync + 'static,
        Output: DeserializeOwned + JsonSchema + Send + 'static,
    {
        self.builder_with(&Registry::new())
    }

    /// [`builder`](Self::builder), with capabilities and models of your own.
    ///
    /// # Errors
    /// As [`builder`](Self::builder).
    pub fn builder_with<Deps, Output>(
        &self,
        registry: &Registry<Deps>,
    ) -> Result<AgentBuilder<Deps, Output>, SpecError>
    where
        Deps: Serialize + JsonSchema + Send + Sync + 'static,
        Output: DeserializeOwned + JsonSchema + Send + 'static,
    {
        let lineage = Lineage::default();
        let builder = Loading::new(self, registry, lineage.clone())?.finish()?;
        self.needs.get_or_init(|| lineage.needs.take());
        Ok(builder)
    }
}

/// The rest may hold secrets.
impl fmt::Debug for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spec")
            .field("file", &self.place.file())
            .field("name", &self.file.name)
            .finish_non_exhaustive()
    }
}
