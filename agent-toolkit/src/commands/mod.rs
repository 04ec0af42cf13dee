//! A tool that runs shell commands.

mod capture;
mod confined;
#[cfg(target_os = "linux")]
mod descriptors;
mod environment;
mod local;
mod process;
mod runner;

use std::{fmt, sync::Arc, time::Duration};

use async_trait::async_trait;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;
use typed_agent_core::{
    RunContext, Tool, ToolError, Toolset,
    tool::{ToolFailure, ToolOutput},
};

pub use confined::ConfinedRunner;
pub use local::LocalRunner;
pub use runner::{Command, CommandOutput, Exit, Runner};

/// The tool `run_command`. Each call waits for approval, unless its runner is confined.
///
/// The result's metadata has the `exit_code`, which is null for a command that was ended.
///
/// ```
/// # use std::time::Duration;
/// # use typed_agent_core::{prelude::*, testing::TestModel};
/// # use typed_agent_toolkit::{Commands, LocalRunner};
/// let commands = Commands::new(LocalRunner::new(".")?.pass_env(["PATH"])).timeout(Duration::from_secs(30));
/// let agent: Agent = Agent::builder(TestModel::new()).toolset(commands).build()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Commands {
    runner: Arc<dyn Runner>,
    limits: Command,
    needs_approval: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Args {
    /// The line for the shell.
    // At 4 bytes to a character, this still fits in one argument of a Linux process.
    #[schemars(length(min = 1, max = 30_000))]
    command: String,
}

impl Commands {
    /// Runs commands with `runner`.
    pub fn new(runner: impl Runner) -> Self {
        Self { needs_approval: !runner.is_confined(), runner: Arc::new(runner), limits: Command::new("") }
    }

    /// Ends a command after this long. The model gets its output so far. The default is 2 minutes.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = timeout;
        self
    }

    /// How much is kept of each of the two outputs: half from the start, half from the end. The default
    /// is 16 KiB.
    pub fn max_output_bytes(mut self, max_output_bytes: usize) -> Self {
        self.limits.max_output_bytes = max_output_bytes;
        self
    }

    /// Whether each call waits for approval. To ask about some commands only, turn it off and add
    /// [`requires_approval_if`](typed_agent_core::toolset::ToolsetExt::requires_approval_if).
    pub fn approval(self, needs_approval: bool) -> Self {
        Self { needs_approval, ..self }
    }

    async fn run(self, line: String) -> Result<ToolOutput, ToolError> {
        if line.contains('\0') {
            return Err(ToolFailure::new("A command cannot hold a NUL character.").into());
        }
        let output = self.runner.run(Command { line, ..self.limits }).await?;
        let (mut text, code) = match output.exit {
            Exit::Code(code) => (format!("Exit code: {code}."), Some(code)),
            Exit::Killed => ("It was ended by a signal.".to_owned(), None),
            Exit::TimedOut => (format!("It took more than {:?} and was ended.", self.limits.timeout), None),
        };
        for (name, output) in [("stdout", output.stdout), ("stderr", output.stderr)] {
            if !output.is_empty() {
                text += &format!("\n{name}:\n{}", output.trim_end_matches(['\r', '\n']));
            }
        }
        Ok(ToolOutput::new(text).metadata(json!({ "exit_code": code })))
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Toolset<Deps> for Commands {
    async fn tools(&self, _ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        Ok(self.fixed_tools().unwrap_or_default())
    }

    fn fixed_tools(&self) -> Option<Vec<Tool<Deps>>> {
        let description = format!(
            "Run a command in a new shell, in the project's root. It gets no input, and {:?} at most. \
             Nothing that it starts outlives it.{}",
            self.limits.timeout,
            if self.runner.is_confined() {
                " It has no network, and can write only in the project."
            } else {
                ""
            },
        );
        let commands = self.clone();
        let tool = Tool::new("run_command", description, |_ctx, args: Args| commands.run(args.command));
        Some(vec![if self.needs_approval { tool.requires_approval() } else { tool }.sequential()])
    }
}

impl fmt::Debug for Commands {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Commands").field("needs_approval", &self.needs_approval).finish_non_exhaustive()
    }
}
