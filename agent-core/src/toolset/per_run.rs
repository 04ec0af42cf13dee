//! A toolset that is built for each run.

use std::{
    collections::HashMap,
    fmt,
    sync::{Arc, Mutex},
};

use async_trait::async_trait;
use futures_util::TryFutureExt;
use tokio::sync::OnceCell;

use crate::{
    RunContext, Tool, ToolError, Toolset,
    callback::{Callback, callback},
    lock,
};

/// A toolset that is built from a run's context, once for each run and again when it is resumed.
pub struct PerRunToolset<Deps = ()>(Callback<Deps, (), Arc<dyn Toolset<Deps>>>);

/// What a run has built, by the address of the closure that built it.
type Built<Deps> = Mutex<HashMap<usize, Arc<OnceCell<Arc<dyn Toolset<Deps>>>>>>;

impl<Deps: Send + Sync + 'static> PerRunToolset<Deps> {
    /// `build` runs before the run's first model request. What it returns is dropped with the run.
    pub fn new<F, Fut, T>(build: F) -> Self
    where
        F: FnOnce(RunContext<Deps>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<T, ToolError>> + Send + 'static,
        T: Toolset<Deps>,
    {
        Self(callback(move |ctx, ()| {
            build(ctx).map_ok(|toolset| Arc::new(toolset) as Arc<dyn Toolset<Deps>>)
        }))
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Toolset<Deps> for PerRunToolset<Deps> {
    async fn tools(&self, ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        let cell = lock(&ctx.local::<Built<Deps>>()).entry(Arc::as_ptr(&self.0).addr()).or_default().clone();
        cell.get_or_try_init(|| (self.0)(ctx.clone(), ())).await?.tools(ctx).await
    }
}

impl<Deps> fmt::Debug for PerRunToolset<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PerRunToolset")
    }
}
