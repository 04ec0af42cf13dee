//! What a tool or a hook can see of its run.

use std::{
    any::Any,
    fmt,
    sync::{Arc, Mutex, MutexGuard, OnceLock},
};

use tokio_util::sync::CancellationToken;

use crate::{
    Model, RunState, Usage, UsageLimits,
    agent::Blueprint,
    lock,
    messages::{History, JsonMap},
    output::OutputSpec,
    testing::TestModel,
    usage::Meter,
};

/// A handle to a run and its dependencies. Cloning it copies two pointers.
///
/// ```
/// # use typed_agent_core::prelude::*;
/// struct Shop {
///     name: String,
/// }
///
/// let ctx = RunContext::for_test(Shop { name: "Corner".into() });
/// assert_eq!(ctx.deps().name, "Corner");
/// ```
pub struct RunContext<Deps = ()> {
    pub(crate) run: Arc<RunScope<Deps>>,
    pub(crate) call: Option<Arc<CallScope>>,
    pub(crate) retry: u32,
    pub(crate) max_retries: u32,
}

/// What all contexts of one run share.
pub(crate) struct RunScope<Deps> {
    pub(crate) agent: Arc<Blueprint<Deps>>,
    pub(crate) model: Arc<dyn Model>,
    deps: Arc<Deps>,
    run_id: String,
    state: Mutex<RunState>,
    pub(crate) meter: Meter,
    pub(crate) cancellation: CancellationToken,
    fixed_metadata: Arc<JsonMap>,
    /// The metadata with its dynamic part, once that is made.
    pub(crate) full_metadata: OnceLock<Arc<JsonMap>>,
    locals: Mutex<Vec<Arc<dyn Any + Send + Sync>>>,
}

#[derive(Clone)]
pub(crate) struct CallScope {
    pub(crate) id: String,
    pub(crate) tool_name: String,
    pub(crate) approved: bool,
    /// A call with a timeout can be stopped alone.
    pub(crate) cancellation: Option<CancellationToken>,
}

impl<Deps> RunScope<Deps> {
    pub(crate) fn new(
        agent: Arc<Blueprint<Deps>>,
        model: Arc<dyn Model>,
        deps: Arc<Deps>,
        state: RunState,
        meter: Meter,
        cancellation: CancellationToken,
    ) -> Self {
        Self {
            agent,
            model,
            deps,
            run_id: state.run_id().to_owned(),
            fixed_metadata: state.metadata.clone(),
            state: Mutex::new(state),
            meter,
            cancellation,
            full_metadata: OnceLock::new(),
            locals: Mutex::default(),
        }
    }

    /// Never hold this across an `await` or a call of the user's code.
    pub(crate) fn state(&self) -> MutexGuard<'_, RunState> {
        lock(&self.state)
    }

    /// Drops the locals with the run. One that holds a context would otherwise keep itself alive.
    pub(crate) fn locals_guard(&self) -> impl Drop {
        struct Guard<'a>(&'a Mutex<Vec<Arc<dyn Any + Send + Sync>>>);
        impl Drop for Guard<'_> {
            fn drop(&mut self) {
                let locals = std::mem::take(&mut *lock(self.0));
                drop(locals);
            }
        }
        Guard(&self.locals)
    }

    pub(crate) fn snapshot(&self) -> RunState {
        let mut state = self.state().clone();
        state.usage = self.meter.usage();
        state
    }
}

impl<Deps> RunContext<Deps> {
    pub(crate) fn new(run: Arc<RunScope<Deps>>) -> Self {
        Self { max_retries: run.agent.output_retries(), run, call: None, retry: 0 }
    }

    /// A context that belongs to no run, for calling a tool directly in a test.
    pub fn for_test(deps: Deps) -> Self {
        let agent = Arc::new(Blueprint::new(OutputSpec::text()));
        let meter = Meter::new(UsageLimits::default(), Usage::default(), Vec::new(), Vec::new());
        let (model, state) = (Arc::new(TestModel::new()), RunState::new(Vec::new()));
        Self::new(Arc::new(RunScope::new(
            agent,
            model,
            Arc::new(deps),
            state,
            meter,
            CancellationToken::new(),
        )))
    }

    /// The run's dependencies.
    pub fn deps(&self) -> &Deps {
        &self.run.deps
    }

    /// The same, to keep or to pass to another agent.
    pub fn deps_arc(&self) -> Arc<Deps> {
        self.run.deps.clone()
    }

    /// What the run has used so far.
    pub fn usage(&self) -> Usage {
        self.run.meter.usage()
    }

    /// The messages so far.
    pub fn messages(&self) -> History {
        self.run.state().messages().clone()
    }

    /// The run's model.
    pub fn model(&self) -> &Arc<dyn Model> {
        &self.run.model
    }

    /// How many retries are spent: in a tool its own, elsewhere the output's.
    pub fn retry(&self) -> u32 {
        self.retry
    }

    /// How many retries there are in all. When `retry` equals it, this is the last attempt.
    pub fn max_retries(&self) -> u32 {
        self.max_retries
    }

    /// The id of the tool call, inside one.
    pub fn tool_call_id(&self) -> Option<&str> {
        self.call.as_ref().map(|call| call.id.as_str())
    }

    /// The name under which the tool was called, inside a call.
    pub fn tool_name(&self) -> Option<&str> {
        self.call.as_ref().map(|call| call.tool_name.as_str())
    }

    /// Whether this call paused for approval and got it.
    pub fn is_approved(&self) -> bool {
        self.call.as_ref().is_some_and(|call| call.approved)
    }

    /// The run's id, which stays the same when it is resumed.
    pub fn run_id(&self) -> &str {
        &self.run.run_id
    }

    /// The run's metadata.
    pub fn metadata(&self) -> &JsonMap {
        self.run.full_metadata.get().unwrap_or(&self.run.fixed_metadata)
    }

    /// Whether nobody waits for this work any more: the run was dropped, cancelled or failed, or the
    /// call timed out. An async tool is simply dropped then; a sync tool should check this.
    pub fn is_cancelled(&self) -> bool {
        self.cancellation().is_cancelled()
    }

    /// Completes when [`is_cancelled`](Self::is_cancelled) becomes true. It is for work that a tool spawns.
    pub fn cancelled(&self) -> impl Future<Output = ()> + Send + use<Deps> {
        self.cancellation().clone().cancelled_owned()
    }

    /// This run's one value of type `T`, in which a toolset or a capability can keep what it knows
    /// about the run. It is not stored with a paused run.
    pub fn local<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        let mut locals = lock(&self.run.locals);
        locals.iter().find_map(|local| local.clone().downcast().ok()).unwrap_or_else(|| {
            let local = Arc::<T>::default();
            locals.push(local.clone());
            local
        })
    }

    pub(crate) fn cancellation(&self) -> &CancellationToken {
        self.call.as_ref().and_then(|call| call.cancellation.as_ref()).unwrap_or(&self.run.cancellation)
    }
}

impl<Deps> Clone for RunContext<Deps> {
    fn clone(&self) -> Self {
        Self { run: self.run.clone(), call: self.call.clone(), ..*self }
    }
}

/// Leaves out the dependencies, which may hold secrets.
impl<Deps> fmt::Debug for RunContext<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RunContext")
            .field("run_id", &self.run_id())
            .field("tool_call_id", &self.tool_call_id())
            .field("retry", &self.retry)
            .finish_non_exhaustive()
    }
}
