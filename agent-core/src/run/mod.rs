//! One run of an agent: its options, the ways to drive it, and what comes of it.

mod blocking;
mod context;
mod error;
mod event;
mod feed;
mod mailbox;
mod options;
mod plan;
mod result;
mod steps;
mod stream;
mod text;

use std::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use futures_util::{
    FutureExt,
    future::{self, BoxFuture},
};

pub use blocking::Blocking;
pub use context::RunContext;
pub(crate) use context::{CallScope, RunScope};
pub use error::{RunError, RunErrorKind};
pub use event::RunEvent;
pub(crate) use mailbox::Mailbox;
pub(crate) use plan::{Plan, Start};
pub use result::{Outcome, RunResult};
pub use steps::{Step, Steps};
pub use stream::RunStream;
pub use text::TextStream;

use crate::driver::Sink;

type Running<Output> = BoxFuture<'static, Result<Outcome<Output>, RunError>>;

/// A run that has not started. Options chain on it, and it ends in one of five ways, which all give
/// the same messages, usage and output:
///
/// | end | gives |
/// | --- | --- |
/// | `.await` | the result; a pause is an error that carries the state |
/// | [`outcome`](Self::outcome) | the result, or the paused state |
/// | [`blocking`](Self::blocking) | the result, from code that is not async |
/// | [`stream`](Self::stream) | events as they happen |
/// | [`steps`](Self::steps) | one step at a time |
///
/// It is a `Future` that is `Send + 'static`, so it can be spawned or joined as it is. Dropping it
/// stops its request and its async tools.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use std::time::Duration;
/// use typed_agent::{prelude::*, testing::ScriptedModel};
///
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let agent = Agent::new(ScriptedModel::new().text("Lima"));
/// let run = agent.run("The capital of Peru?").instructions("One word.").timeout(Duration::from_secs(60));
/// assert_eq!(run.await?.output, "Lima");
/// # Ok(()) }
/// ```
#[must_use = "a run does nothing until it is awaited"]
pub struct Run<Deps = (), Output = String>(Stage<Deps, Output>);

enum Stage<Deps, Output> {
    Planned(Box<Plan<Deps>>),
    Running(Running<Output>),
    Over,
}

impl<Deps: Send + Sync + 'static, Output: Send + 'static> Run<Deps, Output> {
    pub(crate) fn new(plan: Plan<Deps>) -> Self {
        Self(Stage::Planned(Box::new(plan)))
    }

    /// Runs until the agent answers or pauses.
    pub fn outcome(self) -> impl Future<Output = Result<Outcome<Output>, RunError>> + Send + Unpin + 'static {
        self.start(Sink::None).0
    }

    /// Runs to the end from code that is not async, on a runtime that starts at first use. It also
    /// works inside `spawn_blocking` and sync tools.
    ///
    /// # Errors
    /// As `.await`, and [`RunErrorKind::Blocking`] inside async code, where it would hold up other tasks.
    pub fn blocking(self) -> Result<RunResult<Output>, RunError> {
        blocking::block_on(self)?
    }

    /// Gives the run's events as they happen. The model is asked to stream.
    pub fn stream(self) -> RunStream<Output> {
        let validated = matches!(&self.0, Stage::Planned(plan) if !plan.agent.validators.is_empty());
        RunStream::new(|sink| self.start(sink).0, validated)
    }

    /// Gives the run one step at a time. Nothing happens between two steps until the next is asked for.
    pub fn steps(self) -> Steps<Output> {
        Steps::new(|sink| self.start(sink))
    }

    fn start(self, sink: Sink) -> (Running<Output>, Option<steps::Snapshot>) {
        match self.0 {
            Stage::Planned(plan) => {
                let (scope, run) = plan.start(sink);
                let run = run.map(|outcome| outcome.and_then(Outcome::downcast));
                (run.boxed(), Some(scope))
            }
            Stage::Running(run) => (run, None),
            Stage::Over => {
                let error = RunError::new(RunErrorKind::InvalidState, "this run is over. Start another.");
                (future::lazy(|_| Err(error)).boxed(), None)
            }
        }
    }
}

impl<Deps: Send + Sync + 'static, Output: Send + 'static> Future for Run<Deps, Output> {
    type Output = Result<RunResult<Output>, RunError>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let (mut run, _) = Self(std::mem::replace(&mut self.0, Stage::Over)).start(Sink::None);
        let polled = run.poll_unpin(cx);
        if polled.is_pending() {
            self.0 = Stage::Running(run);
        }
        polled.map(|outcome| outcome?.into_result())
    }
}

impl<Deps, Output> fmt::Debug for Run<Deps, Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").finish_non_exhaustive()
    }
}
