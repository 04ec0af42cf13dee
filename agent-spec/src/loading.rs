//! From a spec to an agent's builder.

use std::any::{TypeId, type_name};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use typed_agent_core::capability::{Bundle, Placement};
use typed_agent_core::{Agent, AgentBuilder, Capability, Model, Schema};

use crate::deps::{DepsRules, Need};
use crate::document::Place;
use crate::file::{Limits, Retries};
use crate::forms::{Form, Seconds};
use crate::model::ModelName;
use crate::shape::Shape;
use crate::{Registry, Spec, SpecError, settings};

/// What a spec's dependencies must be.
pub(crate) trait SpecDeps: Serialize + JsonSchema + Send + Sync + 'static {}

impl<T: Serialize + JsonSchema + Send + Sync + 'static> SpecDeps for T {}

/// An agent in the making, as its capabilities see it.
pub(crate) struct Loading<'a, Deps: Send + Sync + 'static> {
    pub(crate) spec: &'a Spec,
    pub(crate) registry: &'a Registry<Deps>,
    pub(crate) model: Arc<dyn Model>,
    pub(crate) capabilities: Vec<Box<dyn Capability<Deps>>>,
    pub(crate) trace_content: bool,
    pub(crate) rules: DepsRules,
    #[cfg_attr(not(feature = "toolkit"), allow(dead_code))]
    pub(crate) lineage: Lineage,
}

/// What a sub-agent's spec has from those above it.
#[derive(Clone, Default)]
#[cfg_attr(not(feature = "toolkit"), allow(dead_code))]
pub(crate) struct Lineage {
    pub(crate) model: Option<Arc<dyn Model>>,
    pub(crate) level: usize,
    /// The sub-agents so far, on all levels.
    pub(crate) agents: Rc<Cell<usize>>,
    pub(crate) needs: Rc<RefCell<Vec<Need>>>,
}

impl<Deps: Send + Sync + 'static> Loading<'_, Deps> {
    pub(crate) fn add(&mut self, capability: impl Capability<Deps>) {
        self.capabilities.push(Box::new(capability));
    }

    /// The model that is named at `place`, or else the agent's.
    pub(crate) fn model_or_own(
        &self,
        name: Option<&ModelName>,
        place: &Place,
    ) -> Result<Arc<dyn Model>, SpecError> {
        name.map_or(Ok(self.model.clone()), |name| {
            self.registry.open(name).map_err(|error| place.error(error))
        })
    }
}

impl<'a, Deps: SpecDeps> Loading<'a, Deps> {
    pub(crate) fn new(
        spec: &'a Spec,
        registry: &'a Registry<Deps>,
        lineage: Lineage,
    ) -> Result<Self, SpecError> {
        let model = match (&spec.model, &spec.file.model, lineage.model.clone()) {
            (Some(name), ..) => registry.open(&Form::Short(name.clone())).map_err(|error| SpecError {
                file: None,
                line: None,
                message: error.to_string(),
            })?,
            (None, Some(name), _) => {
                registry.open(name).map_err(|error| spec.place.at("model").error(error))?
            }
            (None, None, Some(model)) => model,
            (None, None, None) => return Err(spec.place.error("the key `model` is missing")),
        };
        let rules = spec.deps_rules(Schema::of_written::<Deps>().as_value());
        Ok(Self { spec, registry, model, capabilities: Vec::new(), trace_content: false, rules, lineage })
    }

    /// A template in a capability's arguments, checked as the instructions are. It gives the function that
    /// renders it, which needs each value that is printed. Or a run that lacks its token would call as nobody,
    /// and all who lack the `id` of `team-{{id}}` would share their notes.
    #[cfg(any(feature = "mcp", feature = "toolkit"))]
    pub(crate) fn template(
        &self,
        text: &str,
        place: &Place,
    ) -> Result<impl Fn(&Deps) -> Result<String, crate::DepsError> + Clone + use<Deps>, SpecError> {
        let of_type = Schema::of_written::<Deps>();
        let shape = Shape::of(self.spec.deps_schema().unwrap_or(of_type.as_value()));
        let template = crate::template::Template::parse(text).map_err(|fault| fault.at(place))?;
        template.check(shape).map_err(|fault| fault.at(place))?;
        let rules = DepsRules { is_strict: true, ..self.rules.clone() };
        let (needed, same_rules) = (template.clone(), rules.clone());
        self.lineage
            .needs
            .borrow_mut()
            .push(Box::new(move |deps| same_rules.render(&needed, deps).map(drop)));
        Ok(move |deps: &Deps| rules.render(&template, deps))
    }

    pub(crate) fn finish<Output>(mut self) -> Result<AgentBuilder<Deps, Output>, SpecError>
    where
        Output: DeserializeOwned + JsonSchema + Send + 'static,
    {
        let Spec { file, place, .. } = self.spec;
        for (index, entry) in file.capabilities.iter().flatten().enumerate() {
            self.registry.add(&entry.0, &place.at("capabilities").at(index), &mut self)?;
        }
        let mut builder = Agent::builder(self.model)
            .trace_content(self.trace_content)
            .end_strategy(file.end_strategy.unwrap_or_default().into());
        builder = file.name.iter().fold(builder, AgentBuilder::name);
        builder = file.description.iter().fold(builder, AgentBuilder::description);
        if let Some(keys) = file.limits.clone() {
            builder = builder.limits(place.at("limits").read::<Limits>(&keys.into())?.into());
        }
        builder = match file.retries {
            Some(Form::Short(retries)) => builder.retries(retries),
            Some(Form::Long(Retries { tools, output })) => {
                builder.retries(tools.unwrap_or(1)).output_retries(output.unwrap_or(1))
            }
            None => builder,
        };
        if let Some(Seconds(timeout)) = file.tool_timeout {
            builder = builder.tool_timeout(timeout);
        }
        if let Some(keys) = &file.model_settings {
            builder = builder.settings(settings::read(keys, &place.at("model_settings"))?);
        }
        for (key, value) in file.metadata.iter().flatten() {
            builder = builder.metadata(key, value.clone());
        }
        builder = with_output(with_deps(builder, self.spec, &self.rules)?, self.spec)?;
        Ok(self.capabilities.into_iter().fold(builder, AgentBuilder::capability))
    }
}

fn with_deps<Deps: SpecDeps, Output>(
    mut builder: AgentBuilder<Deps, Output>,
    spec: &Spec,
    rules: &DepsRules,
) -> Result<AgentBuilder<Deps, Output>, SpecError> {
    let of_type = Schema::of_written::<Deps>();
    if let Some(schema) = spec.deps_schema() {
        if let Some(name) = lacking(schema, of_type.as_value()) {
            let problem = format!("it requires `{name}`, which the type `{}` lacks", type_name::<Deps>());
            return Err(spec.place.at("deps_schema").error(problem));
        }
        let rules = rules.clone();
        let check = Bundle::<Deps>::new("deps_schema").placement(Placement::new().outermost());
        builder = builder.capability(check.before_run(async move |ctx, input| {
            rules.check(ctx.deps())?;
            Ok(input)
        }));
    } else {
        spec.check_templates(of_type.as_value()).map_err(|error| SpecError {
            message: format!("{} (the dependencies are a `{}`)", error.message, type_name::<Deps>()),
            ..error
        })?;
    }
    for (template, _) in &spec.instructions {
        let (template, rules) = (template.clone(), rules.clone());
        builder = match template.as_text() {
            Some(text) => builder.instructions(text),
            None => builder.dynamic_instructions(async move |ctx| Ok(rules.render(&template, ctx.deps())?)),
        };
    }
    Ok(builder)
}

fn with_output<Deps: SpecDeps, Output: JsonSchema + Send + 'static>(
    builder: AgentBuilder<Deps, Output>,
    spec: &Spec,
) -> Result<AgentBuilder<Deps, Output>, SpecError> {
    let Some(schema) = &spec.output_schema else {
        let from_text: Box<dyn std::any::Any> = Box::new(Value::String as fn(String) -> Value);
        return Ok(match from_text.downcast::<fn(String) -> Output>() {
            Ok(from_text) => builder.text_output(*from_text),
            Err(_) => builder,
        });
    };
    let place = spec.place.at("output_schema");
    if TypeId::of::<Output>() == TypeId::of::<String>() && schema.as_value()["type"] != "string" {
        return Err(
            place.error("it is not text, so the output must be a `serde_json::Value` or a type of yours")
        );
    }
    if let Some(name) = lacking(Schema::of::<Output>().as_value(), schema.as_value()) {
        return Err(
            place.error(format!("it lacks `{name}`, which the type `{}` requires", type_name::<Output>()))
        );
    }
    Ok(builder.output_schema(schema.clone()))
}

/// A field that `reader` requires, and that a value of `writer` never has.
fn lacking<'a>(reader: &'a Value, writer: &Value) -> Option<&'a str> {
    let writer = Shape::of(writer);
    Shape::of(reader).required().find(|name| writer.field(name).is_err())
}
