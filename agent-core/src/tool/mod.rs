//! Functions that a model can call.

mod definition;
mod error;
#[doc(hidden)]
pub mod expansion;
mod on_demand;
mod options;
mod output;
mod signal;
pub(crate) mod table;

use std::{any::TypeId, fmt, sync::Arc};

use futures_util::{FutureExt, future};
use schemars::JsonSchema;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

pub use definition::ToolDefinition;
pub(crate) use error::Cause;
pub use error::ToolError;
pub(crate) use on_demand::hide_unfound;
pub use output::{IntoToolOutput, ToolOutput};
pub use signal::{ModelRetry, Pause, ToolFailure};

use crate::{
    RunContext, Schema,
    callback::{Callback, callback},
    schema::check::deserialize,
};

type Aliases = &'static [(&'static str, &'static str)];
type Predicate<Deps> = Arc<dyn Fn(&RunContext<Deps>, &Value) -> bool + Send + Sync>;

/// A function that a model can call, with its schema and options. Cloning it is cheap.
///
/// `#[tool]` makes one from a function; [`Tool::new`] from a closure.
///
/// ```
/// # use typed_agent_core::prelude::*;
/// #[derive(Deserialize, JsonSchema)]
/// struct Dice {
///     #[schemars(range(min = 2, max = 100))]
///     sides: u8,
/// }
///
/// let roll: Tool = Tool::new("roll", "Roll a loaded die.", async |_ctx, dice: Dice| Ok(dice.sides));
/// assert_eq!(roll.retries(3).definition().retries, Some(3));
/// ```
pub struct Tool<Deps = ()> {
    pub(crate) definition: Arc<ToolDefinition>,
    pub(crate) handler: Callback<Deps, Value, ToolOutput>,
    /// Whether the handler could read these arguments, so that nobody is asked to approve a call
    /// that cannot run.
    pub(crate) readable: fn(&Value) -> Result<(), String>,
    /// Other names that arguments may come under, each with the real one.
    pub(crate) aliases: Aliases,
    approval: Vec<Predicate<Deps>>,
    prepare: Vec<Callback<Deps, ToolDefinition, Option<ToolDefinition>>>,
}

impl<Deps: Send + Sync + 'static> Tool<Deps> {
    /// A tool from a closure. `Args` is a struct with one field for each argument, or `()`.
    pub fn new<Args, F, Fut, T>(name: impl Into<String>, description: impl Into<String>, run: F) -> Self
    where
        Args: DeserializeOwned + JsonSchema + 'static,
        F: FnOnce(RunContext<Deps>, Args) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<T, ToolError>> + Send + 'static,
        T: IntoToolOutput,
    {
        let handler: Callback<Deps, Value, ToolOutput> =
            Arc::new(move |ctx, args| match read::<Args>(&args) {
                Ok(args) => run.clone()(ctx, args).map(|result| result?.into_tool_output()).boxed(),
                Err(problem) => future::ready(Err(ToolError::invalid(problem))).boxed(),
            });
        let definition = ToolDefinition::new(name, description, parameters::<Args>());
        Self { readable: |args| read::<Args>(args).map(drop), ..Self::from_handler(definition, handler) }
    }

    /// A tool from a JSON Schema. `run` gets arguments that have passed it.
    pub fn from_schema<F, Fut, T>(
        name: impl Into<String>,
        description: impl Into<String>,
        parameters: impl Into<Schema>,
        run: F,
    ) -> Self
    where
        F: FnOnce(RunContext<Deps>, Value) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<T, ToolError>> + Send + 'static,
        T: IntoToolOutput,
    {
        let handler = callback(move |ctx, args| run(ctx, args).map(|result| result?.into_tool_output()));
        Self::from_handler(ToolDefinition::new(name, description, parameters), handler)
    }

    /// A tool that the caller runs. A valid call pauses the run until its result is
    /// [supplied](crate::RunState::supply).
    pub fn external(definition: ToolDefinition) -> Self {
        Self::from_handler(definition, callback(|_, _| future::ready(Err(Pause::external().into()))))
    }

    /// A tool named `ask_user`, with which the model puts a question to the user. The run pauses
    /// until the answer is [supplied](crate::RunState::supply).
    pub fn ask_user() -> Self {
        #[derive(Deserialize, JsonSchema)]
        struct Ask {
            /// The question, as the user will read it.
            #[schemars(length(min = 1))]
            question: String,
        }
        Self::new("ask_user", "Ask the user a question and wait for the answer.", async |_, ask: Ask| {
            Err::<(), _>(Pause::question(ask.question).into())
        })
    }

    fn from_handler(definition: ToolDefinition, handler: Callback<Deps, Value, ToolOutput>) -> Self {
        let definition = Arc::new(definition);
        Self {
            definition,
            handler,
            readable: |_| Ok(()),
            aliases: &[],
            approval: Vec::new(),
            prepare: Vec::new(),
        }
    }
}

impl<Deps> Tool<Deps> {
    /// The tool's name, schema and options.
    pub fn definition(&self) -> &ToolDefinition {
        &self.definition
    }

    /// The same, to change.
    pub fn definition_mut(&mut self) -> &mut ToolDefinition {
        Arc::make_mut(&mut self.definition)
    }

    pub(crate) fn needs_approval(&self, ctx: &RunContext<Deps>, args: &Value) -> bool {
        self.approval.iter().any(|needed| self.has_unnamed(args) || needed(ctx, args))
    }

    /// serde may read such an argument through an alias, which a predicate does not expect.
    fn has_unnamed(&self, args: &Value) -> bool {
        let schema = &self.definition.parameters;
        let is_map = ["additionalProperties", "patternProperties"]
            .iter()
            .any(|key| schema.as_value().get(key).is_some());
        let names = args.as_object().into_iter().flat_map(|all| all.keys());
        !is_map
            && schema.as_value().get("properties").is_some()
            && names.into_iter().any(|name| !schema.names_field(name))
    }
}

/// Gives arguments their real names, so that the schema and approval see what the tool will.
pub(crate) fn unalias(mut args: Value, aliases: Aliases) -> Value {
    if let Some(fields) = args.as_object_mut() {
        for (alias, name) in aliases {
            if !fields.contains_key(*name)
                && let Some(value) = fields.shift_remove(*alias)
            {
                fields.insert((*name).to_owned(), value);
            }
        }
    }
    args
}

fn is_unit<T: 'static>() -> bool {
    TypeId::of::<T>() == TypeId::of::<()>()
}

fn read<Args: DeserializeOwned + 'static>(args: &Value) -> Result<Args, String> {
    deserialize(if is_unit::<Args>() { &Value::Null } else { args }, "")
}

fn parameters<Args: JsonSchema + 'static>() -> Value {
    let mut schema = match is_unit::<Args>() {
        true => json!({ "type": "object", "additionalProperties": false }),
        false => Schema::of::<Args>().as_value().clone(),
    };
    if let Some(fields) = schema.as_object_mut() {
        fields.shift_remove("title");
        if fields.get("type").is_some_and(|kind| kind == "object") {
            fields.entry("properties").or_insert_with(|| json!({}));
        }
    }
    schema
}

impl<Deps> Clone for Tool<Deps> {
    fn clone(&self) -> Self {
        Self {
            definition: self.definition.clone(),
            handler: self.handler.clone(),
            readable: self.readable,
            aliases: self.aliases,
            approval: self.approval.clone(),
            prepare: self.prepare.clone(),
        }
    }
}

impl<Deps> fmt::Debug for Tool<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Tool").field(&self.definition.name).finish()
    }
}

/// A [`Tool`], or the name of a `#[tool]` function.
#[diagnostic::on_unimplemented(
    message = "this is not a tool for an agent whose dependencies are `{Deps}`",
    label = "expected a `#[tool]` function or a `Tool<{Deps}>`"
)]
pub trait IntoTool<Deps> {
    /// The tool.
    fn into_tool(self) -> Tool<Deps>;
}

impl<Deps, ToolDeps> IntoTool<Deps> for Tool<ToolDeps>
where
    (): expansion::SameDeps<ToolDeps, Deps>,
{
    fn into_tool(self) -> Tool<Deps> {
        <() as expansion::SameDeps<ToolDeps, Deps>>::same(self)
    }
}

impl<Deps, ToolDeps, F: FnOnce() -> Tool<ToolDeps>> IntoTool<Deps> for F
where
    (): expansion::SameDeps<ToolDeps, Deps>,
{
    fn into_tool(self) -> Tool<Deps> {
        <() as expansion::SameDeps<ToolDeps, Deps>>::same(self())
    }
}
