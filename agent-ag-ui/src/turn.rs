//! Answers one request: drives its run, and sends what happens as events.

use std::{panic::AssertUnwindSafe, sync::Arc};

use futures_util::{FutureExt, StreamExt};
use jiff::Timestamp;
use serde::Serialize;
use serde_json::{Value, json};
use tokio::sync::{mpsc, watch};
use typed_agent_core::{RunEvent, RunResult, RunState, messages::Message};
use uuid::Uuid;

use crate::{
    AgUiServer,
    events::Events,
    failure::Failure,
    input::Input,
    pause::{FORMAT_VERSION, Pause},
};

const PROTOCOL_VERSION: &str = "1.0";

pub(crate) struct Turn<Deps, Output> {
    pub(crate) server: Arc<AgUiServer<Deps, Output>>,
    pub(crate) input: Input,
    pub(crate) events: Events,
    pub(crate) state: watch::Receiver<Option<Value>>,
    pub(crate) sender: mpsc::Sender<Value>,
    /// Text that the output validators have yet to see.
    pub(crate) held: String,
}

/// The fields of `RUN_FINISHED`.
struct Finished {
    outcome: Value,
    result: Value,
}

impl<Deps: Send + Sync + 'static, Output: Serialize + Send + 'static> Turn<Deps, Output> {
    pub(crate) async fn answer(mut self, deps: Arc<Deps>) {
        let (thread_id, run_id) = (self.input.thread_id.clone(), self.input.run_id.clone());
        self.events.push(json!({
            "type": "RUN_STARTED", "threadId": thread_id, "runId": run_id, "protocolVersion": PROTOCOL_VERSION,
        }));
        self.note_state();
        self.flush().await;
        let end = AssertUnwindSafe(self.drive(deps)).catch_unwind().await;
        self.note_state();
        self.events.close();
        self.events.push(match end.unwrap_or_else(|_| Err(Failure::internal("a panic"))) {
            Ok(Finished { outcome, result }) => {
                let mut event =
                    json!({ "type": "RUN_FINISHED", "threadId": thread_id, "runId": run_id, "outcome": outcome });
                if !result.is_null() {
                    event["result"] = result;
                }
                event
            }
            Err(Failure { code, message }) => json!({ "type": "RUN_ERROR", "message": message, "code": code }),
        });
        self.flush().await;
    }

    async fn flush(&mut self) {
        for event in self.events.take() {
            // With no reader, this future is about to be dropped.
            _ = self.sender.send(event).await;
        }
    }

    fn note_state(&mut self) {
        let latest = self.state.borrow_and_update();
        let changed = latest.has_changed().then(|| latest.clone()).flatten();
        drop(latest);
        changed.into_iter().for_each(|state| self.events.state(state));
    }

    async fn drive(&mut self, deps: Arc<Deps>) -> Result<Finished, Failure> {
        let mut run = self.server.start(&mut self.input, deps, &mut self.events).await?.stream();
        let holds_text = run.has_validators();
        loop {
            self.note_state();
            self.flush().await;
            let event = tokio::select! {
                biased;
                event = run.next() => event.ok_or_else(|| Failure::internal("the run's events stopped"))?,
                Ok(()) = self.state.changed() => {
                    self.state.mark_changed();
                    continue;
                }
            };
            self.note_state();
            match event.map_err(|error| Failure::of_run(&error, &self.input.tools))? {
                RunEvent::TextDelta(text) if holds_text => self.held.push_str(&text),
                RunEvent::TextDelta(text) => self.events.text(&text),
                RunEvent::ThinkingDelta(text) => self.events.thinking(&text),
                RunEvent::ToolCall(call) => {
                    self.release();
                    self.events.call(&call);
                }
                RunEvent::ToolResult(result) => self.events.result(&result),
                RunEvent::Retry(_) => self.withdraw(),
                RunEvent::Paused(state) => return self.pause(state).await,
                RunEvent::Done(result) => return self.finish(result),
                _ => {}
            }
        }
    }

    fn release(&mut self) {
        self.events.text(&std::mem::take(&mut self.held));
    }

    fn withdraw(&mut self) {
        self.held.clear();
        self.events.withdraw();
    }

    fn finish(&mut self, result: RunResult<Output>) -> Result<Finished, Failure> {
        let text = serde_json::to_string(&result.output).map_err(Failure::internal)?;
        let output: Value = serde_json::from_str(&text).map_err(Failure::internal)?;
        let said = result.new_messages().last().and_then(Message::as_response).map(|last| last.text());
        let outcome = json!({ "type": "success" });
        if let (None, Value::String(output)) = (self.server.agent.output_schema(), &output) {
            // A validator or a hook may have changed it.
            if said.as_ref() != Some(output) {
                self.withdraw();
                self.events.text(output);
            }
            self.release();
            return Ok(Finished { outcome, result: Value::Null });
        }
        self.release();
        // The next request's history is the front end's, and the model must find its answer there.
        if said.is_none() || !self.events.is_writing() {
            self.events.close();
            self.events.text(&text);
        }
        Ok(Finished { outcome, result: output })
    }

    async fn pause(&mut self, run: RunState) -> Result<Finished, Failure> {
        let (server, input) = (&self.server, &self.input);
        let pause = Pause {
            version: FORMAT_VERSION,
            agent: server.agent.name().map(str::to_owned),
            thread_id: input.thread_id.clone(),
            prompt_id: input.prompt_id().map(str::to_owned),
            context: input.context.clone(),
            tools: input.tools.clone(),
            call_ids: std::mem::take(&mut self.events.call_ids),
            expires_at: Timestamp::now().checked_add(server.answer_within).unwrap_or(Timestamp::MAX),
            run,
        };
        let id = Uuid::new_v4();
        let interrupts = pause.interrupts(id);
        let (mut pending, mut is_repaired) = (Vec::new(), false);
        for (id, call) in pause.handed_over() {
            is_repaired |= self.events.correct(&id, call.args());
            pending.push(id);
        }
        let outcome = if interrupts.is_empty() {
            if is_repaired {
                self.events.messages_snapshot();
            }
            // The front end sends that id back with its history. Without the pause, the history will do.
            if let Some(id) = self.events.reply_id.as_ref().and_then(|id| id.parse().ok()) {
                _ = pause.save(&server.handed_over, id).await;
            }
            json!({ "type": "success", "pendingToolCallIds": pending })
        } else {
            // First, since a disconnect may drop this future when the store already has the pause.
            server.sweeper.remove_later(&server.store, id, server.answer_within);
            pause.save(&*server.store, id).await.map_err(Failure::internal)?;
            self.events.messages_snapshot();
            self.events.state_snapshot();
            json!({ "type": "interrupt", "interrupts": interrupts })
        };
        Ok(Finished { outcome, result: Value::Null })
    }
}
