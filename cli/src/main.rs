//! The `typed-agent` command.

mod approval;
mod call;
mod callers;
mod chat;
mod exit;
mod input;
mod load;
mod output;
mod run;
mod serve;

use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use serde_json::Value;
use tracing_subscriber::EnvFilter;
use typed_agent::spec::Registry;

use crate::exit::{Exit, Signals};

/// Runs, chats with and serves the agent of a YAML or JSON file, and calls other agents.
#[derive(Parser)]
#[command(name = "typed-agent", version, after_help = exit::HELP)]
enum Command {
    /// Run an agent once, and print its output
    Run(run::Run),
    /// Talk with an agent, a line at a time
    Chat(chat::Chat),
    /// Serve an agent over A2A
    Serve(serve::Serve),
    /// Do the tasks that servers take, and listen on no port
    Worker(serve::Worker),
    /// Send a message to any A2A agent, and print its answer
    Call(call::Call),
    /// Check a spec, and run nothing
    Check(load::Source),
    /// Print the JSON Schema of spec files, for an editor
    Schema,
}

fn main() -> ExitCode {
    let command = Command::parse();
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn"));
    tracing_subscriber::fmt().with_env_filter(filter).with_ansi(false).with_writer(|| output::Log).init();
    let ended = tokio::runtime::Runtime::new().map_err(Exit::from).and_then(|runtime| {
        let ended = runtime.block_on(command.run());
        // This drops every task, and with them the programs that they started. It must not wait for a
        // write that nobody reads.
        runtime.shutdown_timeout(Duration::from_secs(2));
        ended
    });
    ended.map_or_else(Exit::report, |()| ExitCode::SUCCESS)
}

impl Command {
    async fn run(self) -> Result<(), Exit> {
        let signals = &mut Signals::listen()?;
        let ended = self.perform(signals).await;
        // MCP servers get time to save their work, unless a further signal says to hurry.
        _ = signals
            .race(async {
                typed_agent::mcp::close_commands().await;
                Ok(())
            })
            .await;
        ended
    }

    async fn perform(self, signals: &mut Signals) -> Result<(), Exit> {
        match self {
            Self::Run(run) => signals.race(run.run()).await,
            Self::Chat(chat) => chat.run(signals).await,
            Self::Serve(serve) => serve.run(signals).await,
            Self::Worker(worker) => worker.run(signals).await,
            Self::Call(call) => signals.race(call.run()).await,
            Self::Check(source) => {
                let loaded = source.load()?;
                if source.has_deps() { loaded.deps().map(drop) } else { Ok(()) }
            }
            Self::Schema => signals.race(output::json(&Registry::<Value>::new().json_schema())).await,
        }
    }
}
