//! What a node can see of its run, and how it runs an agent as part of it.

use std::{fmt, sync::Arc};

use typed_agent_core::{Run, RunError, RunResult, Usage};

use crate::{run::Journal, visit::Visit};

/// A handle to a graph's run and its dependencies. It is cheap to clone.
pub struct NodeContext<Deps = ()> {
    deps: Arc<Deps>,
    pub(crate) visit: Arc<Visit>,
}

impl<Deps> NodeContext<Deps> {
    pub(crate) fn new(deps: Arc<Deps>, journal: Arc<Journal>, scope: String) -> Self {
        Self { deps, visit: Arc::new(Visit::new(journal, scope)) }
    }

    /// The run's dependencies.
    pub fn deps(&self) -> &Deps {
        &self.deps
    }

    /// The same, to keep or to pass to an agent.
    pub fn deps_arc(&self) -> Arc<Deps> {
        self.deps.clone()
    }

    /// What the run's agents have used so far.
    pub fn usage(&self) -> Usage {
        self.visit.journal.account.usage()
    }

    /// Text that is the same when this node or branch runs again after a crash, and differs for every
    /// other, the next round of a loop included. Give it to a service that must not act twice.
    pub fn idempotency_key(&self) -> &str {
        &self.visit.key
    }

    /// Does an agent's run as part of the graph's: it counts against the graph's limits, its steps are
    /// saved with the graph's, and if it pauses, the graph does. It runs on a task of its own from the first
    /// poll, and stops when this future is dropped.
    ///
    /// When the node runs again, the run that had this `name` and prompt goes on from its last step, and
    /// one that had finished gives its output with no request. Another prompt starts another run. Runs that
    /// have both in common are told apart by the order of these calls, so where that can change, give each a
    /// name of its own.
    ///
    /// Only the node itself may call this. It may spawn the future, whose agent stops when the node ends.
    ///
    /// # Errors
    /// When the agent's run fails, or this is called from another task, such as an agent's tool. A pause is
    /// no error: the node is dropped, and its other agents go on until they have finished or paused.
    pub fn agent<D: Send + Sync + 'static, Output: Send + 'static>(
        &self,
        name: &str,
        run: Run<D, Output>,
    ) -> impl Future<Output = Result<RunResult<Output>, RunError>> + Send + use<Deps, D, Output> {
        self.visit.agent(name, run)
    }
}

impl<Deps> Clone for NodeContext<Deps> {
    fn clone(&self) -> Self {
        Self { deps: self.deps.clone(), visit: self.visit.clone() }
    }
}

/// Leaves out the dependencies, which may hold secrets.
impl<Deps> fmt::Debug for NodeContext<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NodeContext").field("key", &self.visit.key).finish_non_exhaustive()
    }
}
