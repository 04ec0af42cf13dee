//! Groups of tools, and wrappers that change them.

mod combined;
mod external;
mod filtered;
mod function;
mod mapped;
mod per_run;
mod prepared;

use std::{collections::HashMap, sync::Arc};

use async_trait::async_trait;
use serde_json::Value;

pub use combined::CombinedToolset;
pub use external::ExternalToolset;
pub use function::FunctionToolset;
use mapped::Mapped;
pub use per_run::PerRunToolset;

use crate::{RunContext, Tool, ToolError, callback::callback, tool::ToolDefinition};

/// A source of tools, asked again before each model request.
///
/// ```
/// # use typed_agent_core::prelude::*;
/// let clock: Tool = Tool::new("now", "The time.", async |_ctx, (): ()| Ok("12:00"));
/// let tools = FunctionToolset::new().tool(clock).prefixed("clock").requires_approval();
/// # fn is_toolset(_: impl Toolset<()>) {}
/// # is_toolset(tools);
/// ```
#[async_trait]
pub trait Toolset<Deps>: Send + Sync + 'static {
    /// The tools for this step.
    async fn tools(&self, ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError>;

    /// The tools, if they are the same in every run and step. An agent then checks them when it is
    /// built, and never calls `tools`.
    fn fixed_tools(&self) -> Option<Vec<Tool<Deps>>> {
        None
    }
}

macro_rules! forward_toolset {
    ($($pointer:ident),*) => {$(
        #[async_trait]
        impl<Deps: Send + Sync + 'static, T: Toolset<Deps> + ?Sized> Toolset<Deps> for $pointer<T> {
            async fn tools(&self, ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
                (**self).tools(ctx).await
            }

            fn fixed_tools(&self) -> Option<Vec<Tool<Deps>>> {
                (**self).fixed_tools()
            }
        }
    )*};
}

forward_toolset!(Arc, Box);

/// Wrappers for any [`Toolset`]. Each sees the tools as the wrappers before it left them.
pub trait ToolsetExt<Deps: Send + Sync + 'static>: Toolset<Deps> + Sized {
    /// Changes each tool, such as to give it a timeout.
    fn mapped(self, change: impl Fn(Tool<Deps>) -> Tool<Deps> + Send + Sync + 'static) -> impl Toolset<Deps> {
        Mapped { inner: self, change }
    }

    /// Puts `prefix` and `_` before each name.
    fn prefixed(self, prefix: impl Into<String>) -> impl Toolset<Deps> {
        let prefix = prefix.into();
        self.mapped(move |tool| {
            let name = format!("{prefix}_{}", tool.definition().name);
            tool.name(name)
        })
    }

    /// Renames tools, given pairs of the old name and the new.
    fn renamed(
        self,
        names: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>,
    ) -> impl Toolset<Deps> {
        let names: HashMap<String, String> =
            names.into_iter().map(|(old, new)| (old.into(), new.into())).collect();
        self.mapped(move |tool| match names.get(&tool.definition().name) {
            Some(name) => tool.name(name),
            None => tool,
        })
    }

    /// Makes every call wait for approval.
    fn requires_approval(self) -> impl Toolset<Deps> {
        self.mapped(Tool::requires_approval)
    }

    /// Makes a call wait for approval when `needed` holds for its tool and its validated arguments.
    fn requires_approval_if(
        self,
        needed: impl Fn(&RunContext<Deps>, &ToolDefinition, &Value) -> bool + Send + Sync + 'static,
    ) -> impl Toolset<Deps> {
        let needed = Arc::new(needed);
        self.mapped(move |tool| {
            let (needed, definition) = (needed.clone(), tool.definition.clone());
            tool.requires_approval_if(move |ctx, args| needed(ctx, &definition, args))
        })
    }

    /// Offers only the tools for which `keep` holds at this step.
    fn filtered(
        self,
        keep: impl Fn(&RunContext<Deps>, &ToolDefinition) -> bool + Send + Sync + 'static,
    ) -> impl Toolset<Deps> {
        filtered::Filtered { inner: self, keep }
    }

    /// Changes, reorders or drops the definitions at each step. It cannot add or rename a tool.
    fn prepared<F, Fut>(self, prepare: F) -> impl Toolset<Deps>
    where
        F: FnOnce(RunContext<Deps>, Vec<ToolDefinition>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Vec<ToolDefinition>, ToolError>> + Send + 'static,
    {
        prepared::Prepared { inner: self, prepare: callback(prepare) }
    }

    /// Loads each tool [on demand](Tool::on_demand).
    fn on_demand(self) -> impl Toolset<Deps> {
        self.mapped(Tool::on_demand)
    }
}

impl<Deps: Send + Sync + 'static, T: Toolset<Deps>> ToolsetExt<Deps> for T {}
