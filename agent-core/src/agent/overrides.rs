//! Replaces an agent's model or dependencies inside one future.

use std::{any::Any, fmt, marker::PhantomData, sync::Arc};

use crate::Model;

tokio::task_local! {
    static CURRENT: Overrides;
}

/// The overrides in force, innermost last.
#[derive(Clone, Default)]
pub(crate) struct Overrides(Vec<Entry>);

#[derive(Clone)]
struct Entry {
    agent: u64,
    model: Option<Arc<dyn Model>>,
    deps: Option<Arc<dyn Any + Send + Sync>>,
}

impl Overrides {
    pub(crate) fn current() -> Self {
        CURRENT.try_with(Clone::clone).unwrap_or_default()
    }

    pub(crate) fn scope<F: Future>(self, future: F) -> impl Future<Output = F::Output> {
        CURRENT.scope(self, future)
    }

    pub(crate) fn sync_scope<T>(self, work: impl FnOnce() -> T) -> T {
        CURRENT.sync_scope(self, work)
    }

    fn of(&self, agent: u64) -> impl Iterator<Item = &Entry> {
        self.0.iter().rev().filter(move |entry| entry.agent == agent)
    }

    pub(crate) fn model(&self, agent: u64) -> Option<Arc<dyn Model>> {
        self.of(agent).find_map(|entry| entry.model.clone())
    }

    pub(crate) fn deps<Deps: Send + Sync + 'static>(&self, agent: u64) -> Option<Arc<Deps>> {
        self.of(agent).find_map(|entry| entry.deps.clone()?.downcast().ok())
    }
}

/// Replaces an agent's model or dependencies for the runs created inside one future, so that a test
/// can reach an agent that is buried in application code. Tests that run in parallel do not meet.
///
/// It holds for the agent's clones too, and wins over what a run is given. A task that the future
/// spawns is outside it.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::TestModel};
///
/// # #[tokio::main] async fn main() -> Result<(), RunError> {
/// # let agent = Agent::new(TestModel::new());
/// let application = async { agent.run("Hello").await };
/// let result = agent.overriding().model(TestModel::new().text("Hi!")).scope(application).await?;
/// assert_eq!(result.output, "Hi!");
/// # Ok(()) }
/// ```
#[must_use = "an override does nothing until `scope` is awaited"]
pub struct Overriding<Deps>(Entry, PhantomData<fn(Deps)>);

impl<Deps: Send + Sync + 'static> Overriding<Deps> {
    pub(super) fn new(agent: u64) -> Self {
        Self(Entry { agent, model: None, deps: None }, PhantomData)
    }

    /// Replaces the model.
    pub fn model(mut self, model: impl Model) -> Self {
        self.0.model = Some(Arc::new(model));
        self
    }

    /// Replaces the dependencies.
    pub fn deps(mut self, deps: impl Into<Arc<Deps>>) -> Self {
        self.0.deps = Some(deps.into());
        self
    }

    /// Runs `future` with the override in force.
    pub async fn scope<F: IntoFuture>(self, future: F) -> F::Output {
        let mut overrides = Overrides::current();
        overrides.0.push(self.0);
        overrides.scope(future.into_future()).await
    }
}

impl<Deps> fmt::Debug for Overriding<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Overriding").field("model", &self.0.model).finish_non_exhaustive()
    }
}
