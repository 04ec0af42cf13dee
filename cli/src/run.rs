//! `typed-agent run`.

use std::sync::Arc;

use clap::Args;
use serde_json::Value;
use typed_agent::Outcome;

use crate::approval::Approval;
use crate::exit::Exit;
use crate::input::{self, Input};
use crate::load::Source;
use crate::output;

#[derive(Args)]
pub(crate) struct Run {
    #[command(flatten)]
    source: Source,
    /// What to ask; `-` or none reads standard input
    prompt: Option<String>,
    /// Print text as a JSON string, which keeps every character
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    approval: Approval,
}

impl Run {
    pub(crate) async fn run(self) -> Result<(), Exit> {
        let loaded = self.source.load()?;
        let (agent, deps) = (&loaded.agent, Arc::new(loaded.deps()?));
        let mut run = agent.run_with(input::message(self.prompt).await?, deps.clone());
        let mut person = None;
        let result = loop {
            match run.outcome().await? {
                Outcome::Done(result) => break result,
                Outcome::Paused(mut state) => {
                    // Not sooner, or a job in the background would be stopped for reading the terminal.
                    let person = input::is_terminal().then(|| person.get_or_insert_with(Input::open));
                    self.approval.decide(&mut state, person).await?;
                    run = agent.resume_with(state, deps.clone());
                }
            }
        };
        match result.output {
            Value::String(text) if !self.json && agent.output_schema().is_none() => output::line(&text).await,
            value => output::json(&value).await,
        }
    }
}
