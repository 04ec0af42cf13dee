//! What the three capabilities share: a provider's side, a local side, and restrictions on both.

use std::sync::Arc;

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use typed_agent_core::{RunContext, Tool, ToolError, Toolset, capability::Adaptive, model::ProviderTool};

use crate::domains::Domains;

/// A user's async closure, with its type erased.
pub(crate) type Function<Deps, In, Out> =
    Arc<dyn Fn(RunContext<Deps>, In) -> BoxFuture<'static, Result<Out, ToolError>> + Send + Sync>;

#[derive(Debug, Clone)]
pub(crate) struct Sides {
    pub(crate) tool: ProviderTool,
    pub(crate) domains: Domains,
    pub(crate) local_only: bool,
}

impl Sides {
    pub(crate) fn new(tool: ProviderTool) -> Self {
        Self { tool, domains: Domains::default(), local_only: false }
    }

    /// The local tool is made only when it is asked for, which is once.
    pub(crate) fn adaptive<Deps: Send + Sync + 'static>(
        &self,
        name: &str,
        local: Option<impl Fn() -> Tool<Deps> + Send + Sync + 'static>,
    ) -> Adaptive<Deps> {
        let tool = self.tool.clone().allow(&self.domains.allowed).block(&self.domains.blocked);
        let adaptive = local.map(Lazy).into_iter().fold(Adaptive::new(name, tool), Adaptive::local);
        if self.local_only { adaptive.local_only() } else { adaptive }
    }
}

struct Lazy<F>(F);

#[async_trait]
impl<Deps: Send + Sync + 'static, F: Fn() -> Tool<Deps> + Send + Sync + 'static> Toolset<Deps> for Lazy<F> {
    async fn tools(&self, _ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        Ok(vec![self.0()])
    }

    fn fixed_tools(&self) -> Option<Vec<Tool<Deps>>> {
        Some(vec![self.0()])
    }
}

/// The options of a type with a field `sides`.
macro_rules! options {
    () => {
        /// Sets how often one run may use it, on both sides together.
        pub fn max_uses(mut self, max_uses: u32) -> Self {
            self.sides.tool.max_uses = Some(max_uses);
            self
        }

        /// Adds a field to the provider's own definition of the tool.
        pub fn provider_option(
            mut self,
            key: impl Into<String>,
            value: impl Into<serde_json::Value>,
        ) -> Self {
            self.sides.tool = self.sides.tool.option(key, value);
            self
        }

        /// Never uses the provider's tool.
        pub fn local_only(mut self) -> Self {
            self.sides.local_only = true;
            self
        }
    };
    (with domains) => {
        $crate::sides::options!();

        /// Keeps it to these domains and their subdomains.
        pub fn allow(mut self, domains: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
            self.sides.domains.allow(domains);
            self
        }

        /// Keeps it from these domains and their subdomains, even if they are allowed.
        pub fn block(mut self, domains: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
            self.sides.domains.block(domains);
            self
        }
    };
}
pub(crate) use options;

/// Makes a capability of a type with a field `sides` and a method `local_tool`.
macro_rules! capability {
    ($name:ident $(<$deps:ident>)?) => {
        const _: () = {
            use std::sync::Arc;

            use typed_agent_core::{
                Capability, RunContext, ToolError, Toolset,
                capability::{ModelCall, Next},
                messages::ModelResponse,
            };

            #[async_trait::async_trait]
            impl<Deps: Send + Sync + 'static> Capability<Deps> for $name $(<$deps>)? {
                fn toolset(&self) -> Option<Arc<dyn Toolset<Deps>>> {
                    self.sides.adaptive(stringify!($name), self.local_tool()).toolset()
                }

                async fn around_request(
                    &self,
                    ctx: &RunContext<Deps>,
                    call: ModelCall,
                    next: Next<ModelCall, ModelResponse>,
                ) -> Result<ModelResponse, ToolError> {
                    self.sides.domains.check()?;
                    let adaptive = self.sides.adaptive(stringify!($name), self.local_tool());
                    adaptive.around_request(ctx, call, next).await
                }
            }

            $(
                impl<$deps: Send + Sync + 'static> Default for $name<$deps> {
                    fn default() -> Self {
                        Self::new()
                    }
                }

                impl<$deps> Clone for $name<$deps> {
                    fn clone(&self) -> Self {
                        Self { sides: self.sides.clone(), local: self.local.clone() }
                    }
                }

                impl<$deps> std::fmt::Debug for $name<$deps> {
                    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                        f.debug_tuple(stringify!($name)).field(&self.sides).finish()
                    }
                }
            )?
        };
    };
}
pub(crate) use capability;
