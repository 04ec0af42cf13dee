//! Commands on this machine, with all of this process's rights.

use std::{io, path::Path};

use async_trait::async_trait;

use super::{
    Command, CommandOutput, Runner,
    environment::{Environment, environment_options},
    process,
};

/// Runs commands with `/bin/sh`, or `cmd` on Windows. **It is no sandbox:** a command can read, write and
/// send whatever this process can.
///
/// A command gets no variable but a `PATH` of the system's folders, and those that you add. Its
/// process group is killed when it exits, times out or is dropped.
///
/// ```
/// # use typed_agent_toolkit::{Command, Exit, LocalRunner, Runner};
/// # #[tokio::main] async fn main() -> std::io::Result<()> {
/// let output = LocalRunner::new(".")?.run(Command::new("echo hello")).await?;
/// assert_eq!((output.exit, output.stdout.trim()), (Exit::Code(0), "hello"));
/// # Ok(()) }
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct LocalRunner {
    environment: Environment,
}

impl LocalRunner {
    /// Commands start in `root`.
    ///
    /// # Errors
    /// When it is missing, or no folder.
    pub fn new(root: impl AsRef<Path>) -> io::Result<Self> {
        Ok(Self { environment: Environment::new(root.as_ref())? })
    }

    environment_options!();
}

#[async_trait]
impl Runner for LocalRunner {
    async fn run(&self, command: Command) -> io::Result<CommandOutput> {
        let mut shell = self.environment.command(if cfg!(windows) { "cmd.exe" } else { "/bin/sh" });
        #[cfg(windows)]
        shell.args(["/d", "/s", "/c"]).raw_arg(format!("\"{}\"", command.line));
        #[cfg(not(windows))]
        shell.args(["-c", "--", &command.line]);
        process::run(shell, command).await
    }
}
