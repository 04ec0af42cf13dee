//! A run as a stream of events.

use std::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use futures_util::Stream;

use super::{
    Blocking, Mailbox, Outcome, RunError, RunEvent, RunResult, Running, TextStream,
    feed::{Fed, Feed},
};
use crate::{capability::Event, driver::Sink};

/// How far a run may get ahead of its reader.
const BUFFERED_EVENTS: usize = 32;

/// A run's events. The run goes on only while this is polled, and stops when it is dropped.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::ScriptedModel};
///
/// # #[tokio::main] async fn main() -> Result<(), RunError> {
/// let agent = Agent::new(ScriptedModel::new().text("Hello, world."));
/// let mut events = agent.run("Greet me.").stream();
/// while let Some(event) = events.next().await {
///     match event? {
///         RunEvent::TextDelta(text) => print!("{text}"),
///         RunEvent::Done(result) => println!(" ({} requests)", result.usage.requests),
///         _ => {}
///     }
/// }
/// # Ok(()) }
/// ```
#[must_use = "a stream does nothing until it is polled"]
pub struct RunStream<Output = String> {
    feed: Feed<Event, Output>,
    validated: bool,
}

impl<Output: Send + 'static> RunStream<Output> {
    pub(super) fn new(start: impl FnOnce(Sink) -> Running<Output>, validated: bool) -> Self {
        let mailbox = Mailbox::new(BUFFERED_EVENTS);
        let run = start(Sink::Events(mailbox.clone()));
        Self { feed: Feed::new(mailbox, run), validated }
    }

    /// Drains the stream and gives the result, as `.await` on the run would.
    pub async fn finish(self) -> Result<RunResult<Output>, RunError> {
        self.outcome().await?.into_result()
    }

    /// Drains the stream and gives the result, or the paused state.
    pub async fn outcome(self) -> Result<Outcome<Output>, RunError> {
        self.feed.outcome().await
    }

    /// Whether the agent has output validators, which have not seen the text of a delta. Whoever
    /// passes deltas on to others may want to wait for the result then.
    pub fn has_validators(&self) -> bool {
        self.validated
    }

    /// The text alone.
    pub fn text(self) -> TextStream<Output> {
        let validated = self.validated;
        TextStream::new(self, validated)
    }

    /// The events as an iterator, for code that is not async. See [`Run::blocking`](super::Run::blocking).
    pub fn blocking(self) -> Blocking<Self> {
        Blocking::new(self)
    }
}

impl<Output> Stream for RunStream<Output> {
    type Item = Result<RunEvent<Output>, RunError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.feed.poll_next(cx).map(|fed| match fed? {
            Fed::Report(event) => Some(Ok(RunEvent::from_driver(event))),
            Fed::End(end) => Some(end.map(RunEvent::last)),
        })
    }
}

impl<Output> fmt::Debug for RunStream<Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RunStream").finish_non_exhaustive()
    }
}
