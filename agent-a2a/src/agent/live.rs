//! Shows a run while it goes on: its text as chunks of one artifact, and its tools and thinking as statuses.

use std::mem;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, StreamExt};
use serde_json::{Value, json};
use tokio::time::Instant;
use typed_agent_core::{Outcome, Run, RunError, RunErrorKind, RunEvent};

use super::output::ARTIFACT_NAME;
use crate::error::describe;
use crate::{Message, TaskContext};

/// What callers are shown.
pub(super) struct Live {
    pub(super) text: bool,
    pub(super) tools: bool,
    pub(super) arguments: bool,
    pub(super) thinking: bool,
    pub(super) interval: Duration,
}

impl Live {
    pub(super) fn new(text: bool) -> Self {
        Self { text, tools: false, arguments: false, thinking: false, interval: Duration::from_millis(50) }
    }

    pub(super) async fn drive<Deps, Output>(
        &self,
        run: Run<Deps, Output>,
        task: &TaskContext,
    ) -> Result<Outcome<Output>, RunError>
    where
        Deps: Send + Sync + 'static,
        Output: Send + 'static,
    {
        let mut screen = Screen::new(task, self.interval);
        if task.is_watched() && (self.tools || self.thinking) {
            let mut events = run.stream();
            let hold_text = events.has_validators();
            while let Some(event) = screen.wait_for(&mut events).await {
                let event = event?;
                if hold_text && matches!(event, RunEvent::TextDelta(_)) {
                    continue;
                }
                if let Some(outcome) = self.show(event, &mut screen).await {
                    return Ok(outcome);
                }
            }
            events.outcome().await
        } else if task.is_watched() && self.text {
            // This form holds back text that an output validator has yet to accept.
            let mut pieces = run.stream().text();
            while let Some(piece) = screen.wait_for(&mut pieces).await {
                match piece {
                    Ok(piece) => screen.text.push_str(&piece),
                    Err(error) => {
                        let paused = error.state().filter(|_| error.kind() == RunErrorKind::Paused);
                        return paused.cloned().map(Outcome::Paused).ok_or(error);
                    }
                }
            }
            pieces.finish().await.map(Outcome::Done)
        } else {
            run.outcome().await
        }
    }

    async fn show<Output>(
        &self,
        event: RunEvent<Output>,
        screen: &mut Screen<'_>,
    ) -> Option<Outcome<Output>> {
        match event {
            RunEvent::TextDelta(text) if self.text => screen.text.push_str(&text),
            RunEvent::ThinkingDelta(text) if self.thinking => screen.thinking.push_str(&text),
            RunEvent::Retry(_) => screen.end_response().await,
            RunEvent::ToolCall(call) => {
                screen.end_response().await;
                if self.tools {
                    let mut about = json!({ "id": call.tool_call_id, "tool_name": call.tool_name });
                    if self.arguments {
                        about["args"] = call.args.to_value().unwrap_or_else(|_| call.args.to_text().into());
                    }
                    screen.note(format!("Calling {}", call.tool_name), "tool_call", about).await;
                }
            }
            RunEvent::ToolResult(result) if self.tools => {
                let about = json!({ "id": result.tool_call_id, "tool_name": result.tool_name, "outcome": result.outcome });
                screen.note(format!("Finished {}", result.tool_name), "tool_result", about).await;
            }
            RunEvent::Paused(state) => return Some(Outcome::Paused(state)),
            RunEvent::Done(result) => {
                screen.flush().await;
                return Some(Outcome::Done(result));
            }
            _ => {}
        }
        None
    }
}

/// Gathers pieces into chunks. A write that fails ends the show and not the run, whose reply has all the text.
struct Screen<'a> {
    task: Option<&'a TaskContext>,
    interval: Duration,
    next_write: Instant,
    text: String,
    thinking: String,
    /// Whether the next text goes on from what was shown, or replaces it.
    append: bool,
}

impl<'a> Screen<'a> {
    fn new(task: &'a TaskContext, interval: Duration) -> Self {
        let (text, thinking) = Default::default();
        Self { task: Some(task), interval, next_write: Instant::now(), text, thinking, append: false }
    }

    /// The stream's next item. Meanwhile, what has gathered is written when its time comes.
    async fn wait_for<S: Stream + Unpin>(&mut self, items: &mut S) -> Option<S::Item> {
        if !(self.text.is_empty() && self.thinking.is_empty()) {
            if Instant::now() < self.next_write
                && let Ok(item) = tokio::time::timeout_at(self.next_write, items.next()).await
            {
                return item;
            }
            self.flush().await;
        }
        items.next().await
    }

    async fn flush(&mut self) {
        let (text, thinking) = (mem::take(&mut self.text), mem::take(&mut self.thinking));
        if !thinking.is_empty() {
            self.note(thinking, "thinking", true.into()).await;
        }
        if let Some(task) = self.task.filter(|_| !text.is_empty()) {
            let append = mem::replace(&mut self.append, true);
            self.check(task.stream(ARTIFACT_NAME, text.into(), append).await);
        }
        self.next_write = Instant::now() + self.interval;
    }

    async fn end_response(&mut self) {
        self.flush().await;
        self.append = false;
    }

    async fn note(&mut self, text: String, key: &str, about: Value) {
        let Some(task) = self.task else { return };
        let mut note = Message::agent(text);
        Arc::make_mut(&mut note.0).metadata.insert(key.to_owned(), about);
        self.check(task.report(note).await);
    }

    fn check(&mut self, written: Result<(), crate::TaskError>) {
        if let Err(error) = written {
            tracing::debug!(error = %describe(&error), "cannot show a run's progress");
            self.task = None;
        }
    }
}
