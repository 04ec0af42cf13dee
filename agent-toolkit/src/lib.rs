//! Plans, files, commands, sub-agents and memory for long-running typed-agent agents.
//!
//! [`Files`], [`Commands`] and [`SubAgents`] are toolsets; [`Planning`] and [`Memory`] are capabilities.
//! Each works alone, and with any dependencies.
//!
//! ```
//! use typed_agent_core::{prelude::*, testing::TestModel};
//! use typed_agent_toolkit::{Commands, Files, LocalRunner, Planning};
//!
//! let agent: Agent = Agent::builder(TestModel::new())
//!     .capability(Planning::new())
//!     .toolset(Files::new(".")?.read_only())
//!     .toolset(Commands::new(LocalRunner::new(".")?))
//!     .build()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod commands;
mod files;
mod memory;
mod plan;
mod sub_agents;

use std::{io, path::Path, sync::Arc};

use futures_util::future::BoxFuture;
use typed_agent_core::{RunContext, ToolError};

pub use commands::{Command, CommandOutput, Commands, ConfinedRunner, Exit, LocalRunner, Runner};
pub use files::{FileSource, Files, Folder};
pub use memory::{FolderNotes, Memory, MemoryNotes, NoteStore, Notes};
pub use plan::{Plan, PlanStep, Planning, StepStatus};
pub use sub_agents::SubAgents;

type Callback<Deps, In, Out> =
    Arc<dyn Fn(RunContext<Deps>, In) -> BoxFuture<'static, Result<Out, ToolError>> + Send + Sync>;

/// Runs `work` off the runtime's threads.
async fn blocking<T: Send + 'static>(work: impl FnOnce() -> io::Result<T> + Send + 'static) -> io::Result<T> {
    tokio::task::spawn_blocking(work).await?
}

/// The error of the same kind, with what was being done and to which path.
fn cannot(action: &str, path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot {action} {}: {error}", path.display()))
}
