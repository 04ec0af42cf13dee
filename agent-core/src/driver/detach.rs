//! Moves work to a task of its own, where staying on the caller's would do harm.

use futures_util::{FutureExt, future::BoxFuture};
use tokio::{runtime::Handle, task::AbortHandle};
use tracing::Instrument;

use crate::{agent::Overrides, model::gate};

/// How many runs may be polled inside each other. Each takes up to 100 kB of stack in a debug build.
const RUNS_PER_STACK: usize = 4;

tokio::task_local! {
    static NESTED_RUNS: usize;
}

struct AbortOnDrop(AbortHandle);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// `work` with the caller's overrides, permission to reach models and span, for another task.
pub fn inheriting<F: Future>(work: F) -> impl Future<Output = F::Output> {
    Overrides::current().scope(gate::inherit(work)).in_current_span()
}

/// Gives what awaiting `work` would, and stops it when dropped.
pub(super) async fn detached<T: Send + 'static>(work: BoxFuture<'static, T>) -> T {
    let Ok(runtime) = Handle::try_current() else { return work.await };
    let task = runtime.spawn(inheriting(work));
    let _abort = AbortOnDrop(task.abort_handle());
    match task.await.map_err(|error| error.try_into_panic()) {
        Ok(output) => output,
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        // The runtime is shutting down, and drops this future next.
        Err(Err(_)) => std::future::pending().await,
    }
}

/// Keeps agents that call agents from overflowing the stack, however deep they go.
pub(crate) async fn within_stack<T: Send + 'static>(run: BoxFuture<'static, T>) -> T {
    match NESTED_RUNS.try_with(|nested| *nested).unwrap_or(0) {
        nested if nested < RUNS_PER_STACK => NESTED_RUNS.scope(nested + 1, run).await,
        _ => detached(NESTED_RUNS.scope(1, run).boxed()).boxed().await,
    }
}
