//! A run as a stream of text.

use std::{
    any::Any,
    fmt, mem,
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures_util::{Stream, StreamExt};

use super::{Blocking, RunError, RunEvent, RunResult, RunStream};

/// The visible text of a run, piece by piece. A blank line parts what the model says before a tool
/// call from what it says next. A pause is an error that carries the state.
///
/// Text cannot be taken back. So where the agent has output validators, each response is held until
/// it is accepted, and a `String` output is given as they left it. A hook that rejects or rewrites a
/// response acts after its text was given: read the [events](RunStream) to learn of that.
#[must_use = "a stream does nothing until it is polled"]
pub struct TextStream<Output = String> {
    events: RunStream<Output>,
    held: Option<String>,
    spoke: bool,
    new_paragraph: bool,
    result: Option<Box<RunResult<Output>>>,
}

impl<Output: Send + 'static> TextStream<Output> {
    pub(super) fn new(events: RunStream<Output>, hold: bool) -> Self {
        Self { events, held: hold.then(String::new), spoke: false, new_paragraph: false, result: None }
    }

    /// Drains the stream, if that is still needed, and gives the result.
    pub async fn finish(self) -> Result<RunResult<Output>, RunError> {
        match self.result {
            Some(result) => Ok(*result),
            None => self.events.finish().await,
        }
    }

    /// The text as an iterator, for code that is not async. See [`Run::blocking`](super::Run::blocking).
    pub fn blocking(self) -> Blocking<Self> {
        Blocking::new(self)
    }

    /// The text that `event` lets through.
    fn release(&mut self, event: RunEvent<Output>) -> Result<String, RunError> {
        let ends_response = matches!(event, RunEvent::ToolCall(_) | RunEvent::Retry(_));
        let mut text = match (event, &mut self.held) {
            (RunEvent::TextDelta(text), None) => text,
            (RunEvent::TextDelta(text), Some(held)) => {
                held.push_str(&text);
                String::new()
            }
            (RunEvent::ToolCall(_), Some(held)) => mem::take(held),
            (RunEvent::Retry(_), Some(held)) => {
                held.clear();
                String::new()
            }
            (RunEvent::Done(result), held) => {
                let output = (&result.output as &dyn Any).downcast_ref::<String>();
                // A hook may have given the output with no response at all.
                let text = held.take().or_else(|| (!self.spoke).then(String::new));
                let text = text.map(|held| output.cloned().unwrap_or(held));
                self.result = Some(Box::new(result));
                text.unwrap_or_default()
            }
            (RunEvent::Paused(state), _) => return Err(RunError::paused(state)),
            _ => String::new(),
        };
        if !text.is_empty() {
            if mem::take(&mut self.new_paragraph) {
                text.insert_str(0, "\n\n");
            }
            self.spoke = true;
        }
        self.new_paragraph |= ends_response && self.spoke;
        Ok(text)
    }
}

impl<Output: Send + 'static> Stream for TextStream<Output> {
    type Item = Result<String, RunError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        while let Some(event) = ready!(self.events.poll_next_unpin(cx)) {
            match event.and_then(|event| self.release(event)) {
                Ok(text) if text.is_empty() => {}
                item => return Poll::Ready(Some(item)),
            }
        }
        Poll::Ready(None)
    }
}

impl<Output> fmt::Debug for TextStream<Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TextStream").finish_non_exhaustive()
    }
}
