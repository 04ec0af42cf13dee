//! `typed-agent chat`.

use std::sync::Arc;

use anyhow::anyhow;
use clap::Args;
use serde_json::Value;
use tokio::sync::watch;
use typed_agent::messages::ToolOutcome;
use typed_agent::prelude::*;
use typed_agent::run::{Run, RunStream};
use typed_agent::terminal::visible;

use crate::approval::Approval;
use crate::exit::{Exit, INTERRUPT, Signals};
use crate::input::{self, Input};
use crate::load::Source;
use crate::output;

#[derive(Args)]
pub(crate) struct Chat {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    approval: Approval,
}

struct Conversation {
    agent: Agent<Value, Value>,
    deps: Arc<Value>,
    approval: Approval,
    input: Input,
    history: Vec<Message>,
    /// Whether the text that was printed last has no line end yet.
    in_line: bool,
}

impl Chat {
    pub(crate) async fn run(self, signals: &mut Signals) -> Result<(), Exit> {
        let loaded = self.source.load()?;
        let mut chat = Conversation {
            deps: Arc::new(loaded.deps()?),
            agent: loaded.agent,
            approval: self.approval,
            input: Input::open(),
            history: Vec::new(),
            in_line: false,
        };
        let is_person = input::is_terminal();
        if is_person {
            output::note(
                "/clear forgets the conversation, Ctrl-C stops an answer, and /exit or Ctrl-D ends.",
            );
        }
        loop {
            if is_person {
                output::prompt("> ");
            }
            let ended = match signals.race(chat.input.line()).await?.as_deref() {
                None | Some("/exit" | "/quit") => return Ok(()),
                Some("") => continue,
                Some("/clear") => {
                    chat.history.clear();
                    continue;
                }
                Some(prompt) => chat.turn(prompt, signals).await,
            };
            if !matches!(ended, Err(Exit::Signal(_))) {
                signals.race(chat.end_line()).await?;
            }
            match ended {
                // A script's later lines count on the earlier ones, but a person can try again.
                Err(Exit::Failed(error)) if is_person => output::error(&error),
                Err(Exit::Signal(INTERRUPT)) if is_person => {
                    chat.in_line = false;
                    output::note("\n[stopped]");
                }
                ended => ended?,
            }
        }
    }
}

fn stoppable(run: Run<Value, Value>, stop: &watch::Sender<()>) -> RunStream<Value> {
    let mut stop = stop.subscribe();
    run.cancel_on(async move { stop.changed().await }).stream()
}

impl Conversation {
    async fn turn(&mut self, prompt: &str, signals: &mut Signals) -> Result<(), Exit> {
        let stop = watch::Sender::new(());
        let run = self.agent.run_with(prompt, self.deps.clone()).history(self.history.clone());
        let mut events = stoppable(run, &stop);
        let ended = signals.race(self.follow(&mut events, &stop)).await;
        if matches!(ended, Err(Exit::Signal(_))) {
            // A run that is cancelled, and not dropped, tells what its tools have done.
            stop.send_replace(());
            while let Some(event) = events.next().await {
                match event {
                    Ok(RunEvent::Done(result)) => self.keep(&result.messages),
                    Err(error) => self.keep(error.messages()),
                    Ok(_) => {}
                }
            }
        }
        ended
    }

    async fn follow(&mut self, events: &mut RunStream<Value>, stop: &watch::Sender<()>) -> Result<(), Exit> {
        let is_text = self.agent.output_schema().is_none();
        while let Some(event) = events.next().await {
            // What a failed run's tools did is done, so the model should know of it.
            let event = event.inspect_err(|error| self.keep(error.messages()))?;
            match event {
                RunEvent::TextDelta(text) if is_text && !text.is_empty() => {
                    self.in_line = !text.ends_with('\n');
                    // A line end may come in two pieces.
                    output::piece(text.strip_suffix('\r').unwrap_or(&text)).await?;
                }
                RunEvent::ToolCall(call) => self.remark(&format!("calling {}", call.tool_name)).await?,
                RunEvent::ToolResult(result) if result.outcome == ToolOutcome::Failed => {
                    self.remark(&format!("{} failed", result.tool_name)).await?;
                }
                RunEvent::Retry(_) if is_text => self.remark("starting the answer over").await?,
                RunEvent::Paused(mut state) => {
                    // If the question is interrupted, this run is cancelled, and tells which calls ran.
                    let mut stopped = state.clone();
                    for call in state.pending() {
                        stopped.deny(call.id(), "Not run: the user stopped the answer.")?;
                    }
                    *events = stoppable(self.agent.resume_with(stopped, self.deps.clone()), stop);
                    self.end_line().await?;
                    self.approval.decide(&mut state, Some(&mut self.input)).await?;
                    *events = stoppable(self.agent.resume_with(state, self.deps.clone()), stop);
                }
                RunEvent::Done(result) => {
                    self.history = result.messages;
                    return if is_text { Ok(()) } else { output::json(&result.output).await };
                }
                _ => {}
            }
        }
        Err(anyhow!("the run ended with no output").into())
    }

    fn keep(&mut self, messages: &[Message]) {
        // A prompt that got no answer may be what the model refuses, and would fail each later turn.
        if messages.len() > self.history.len() + 1 {
            self.history = messages.to_vec();
        }
    }

    async fn remark(&mut self, text: &str) -> Result<(), Exit> {
        self.end_line().await?;
        output::note(&format!("[{}]", visible(text)));
        Ok(())
    }

    async fn end_line(&mut self) -> Result<(), Exit> {
        if std::mem::take(&mut self.in_line) { output::line("").await } else { Ok(()) }
    }
}
