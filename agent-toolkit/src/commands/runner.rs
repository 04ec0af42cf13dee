//! What runs a command.

use std::{io, time::Duration};

use async_trait::async_trait;

/// Runs commands somewhere: [here](super::LocalRunner), [confined](super::ConfinedRunner), or where you
/// say, such as in a container.
#[async_trait]
pub trait Runner: Send + Sync + 'static {
    /// Runs the command within its limits. Dropping the future must end it.
    ///
    /// # Errors
    /// When it cannot be started, which ends the run. A command that fails is no error.
    async fn run(&self, command: Command) -> io::Result<CommandOutput>;

    /// Whether a command is kept from the network and from all files but the project's. Only then does
    /// it need no approval by default.
    fn is_confined(&self) -> bool {
        false
    }
}

/// A line for the shell, with its limits.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Command {
    /// What the shell runs.
    pub line: String,
    /// When it is ended.
    pub timeout: Duration,
    /// How much is kept of each of its two outputs.
    pub max_output_bytes: usize,
}

impl Command {
    /// A command with 2 minutes, and 16 KiB of each output.
    pub fn new(line: impl Into<String>) -> Self {
        Self { line: line.into(), timeout: Duration::from_secs(120), max_output_bytes: 16 << 10 }
    }
}

/// What came of a command.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CommandOutput {
    /// How it ended.
    pub exit: Exit,
    /// Its standard output. Of one that is too long, the start and the end.
    pub stdout: String,
    /// Its standard error, likewise.
    pub stderr: String,
}

impl CommandOutput {
    /// What a [`Runner`] of your own returns.
    pub fn new(exit: Exit, stdout: impl Into<String>, stderr: impl Into<String>) -> Self {
        Self { exit, stdout: stdout.into(), stderr: stderr.into() }
    }
}

/// How a command ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exit {
    /// By itself, with this code.
    Code(i32),
    /// By a signal.
    Killed,
    /// At its timeout.
    TimedOut,
}
