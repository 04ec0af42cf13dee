//! A run one step at a time.

use std::{
    convert::Infallible,
    fmt,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
};

use futures_util::Stream;

use super::{
    Mailbox, Outcome, RunError, RunResult, RunScope, Running,
    feed::{Fed, Feed},
};
use crate::{
    RunState,
    driver::Sink,
    messages::{ModelResponse, RequestMessage, ToolReturnPart},
};

/// One step of a run. The last is `Done`, `Paused` or an error.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Step<Output = String> {
    /// The model is about to be asked. This is the newest message that it will read.
    Request(Arc<RequestMessage>),
    /// The model has answered. None of its calls has run, and its output is not validated yet.
    Response(Arc<ModelResponse>),
    /// A call has its result.
    ToolResult(Box<ToolReturnPart>),
    /// The run waits for decisions.
    Paused(RunState),
    /// The run has its output.
    Done(RunResult<Output>),
}

pub(crate) trait HasState: Send + Sync {
    fn current_state(&self) -> RunState;
}

impl<Deps: Send + Sync> HasState for RunScope<Deps> {
    fn current_state(&self) -> RunState {
        self.snapshot()
    }
}

pub(super) type Snapshot = Arc<dyn HasState>;

/// A run's steps, as a stream. Between any two, its [state](Self::state) can be stored.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, run::Step, testing::TestModel};
///
/// # #[tokio::main] async fn main() -> Result<(), RunError> {
/// let agent = Agent::new(TestModel::new().text("Hi!"));
/// let mut steps = agent.run("Hello").steps();
/// assert!(matches!(steps.next().await, Some(Ok(Step::Request(_)))));
///
/// let state = steps.state().unwrap();
/// drop(steps);
/// assert_eq!(agent.resume(state).await?.output, "Hi!");
/// # Ok(()) }
/// ```
#[must_use = "a stream does nothing until it is polled"]
pub struct Steps<Output = String> {
    feed: Feed<Step<Infallible>, Output>,
    scope: Option<Snapshot>,
    under_way: bool,
}

impl<Output: Send + 'static> Steps<Output> {
    pub(super) fn new(start: impl FnOnce(Sink) -> (Running<Output>, Option<Snapshot>)) -> Self {
        let mailbox = Mailbox::new(1);
        let (run, scope) = start(Sink::Steps(mailbox.clone()));
        Self { feed: Feed::new(mailbox, run), scope, under_way: false }
    }

    /// The state after the latest step, from which [`resume`](crate::Agent::resume) goes on. There is
    /// none before the first step or after the last. A call that was running is run again.
    pub fn state(&self) -> Option<RunState> {
        self.scope.as_ref().filter(|_| self.under_way).map(|scope| scope.current_state())
    }

    /// Takes the remaining steps and gives the result, as `.await` on the run would.
    pub async fn finish(self) -> Result<RunResult<Output>, RunError> {
        self.outcome().await?.into_result()
    }

    /// Takes the remaining steps and gives the result, or the paused state.
    pub async fn outcome(self) -> Result<Outcome<Output>, RunError> {
        self.feed.outcome().await
    }
}

impl<Output> Stream for Steps<Output> {
    type Item = Result<Step<Output>, RunError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.feed.poll_next(cx).map(|fed| {
            self.under_way = matches!(fed, Some(Fed::Report(_)));
            Some(Ok(match fed? {
                Fed::Report(Step::Request(request)) => Step::Request(request),
                Fed::Report(Step::Response(response)) => Step::Response(response),
                Fed::Report(Step::ToolResult(result)) => Step::ToolResult(result),
                Fed::Report(Step::Done(result)) => match result.output {},
                Fed::Report(Step::Paused(state)) => Step::Paused(state),
                Fed::End(end) => match *end {
                    Ok(Outcome::Paused(state)) => Step::Paused(state),
                    Ok(Outcome::Done(result)) => Step::Done(result),
                    Err(error) => return Some(Err(error)),
                },
            }))
        })
    }
}

impl<Output> fmt::Debug for Steps<Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Steps").finish_non_exhaustive()
    }
}
