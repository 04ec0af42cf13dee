//! The core of typed-agent: agents, runs, messages, tools, output and test models.
//!
//! It knows no HTTP, no provider and no A2A. Applications depend on `typed-agent`, which re-exports
//! all of this; a crate that only adds a [`Model`], a [`Toolset`] or a [`Capability`] can depend on
//! this one alone.

mod agent;
mod callback;
pub mod capability;
pub mod checkpoint;
mod driver;
pub mod embedding;
mod json;
pub mod messages;
pub mod model;
mod output;
pub mod run;
mod schema;
pub mod state;
#[doc(hidden)]
pub mod terminal;
pub mod testing;
#[doc(hidden)]
pub mod text_file;
pub mod tool;
pub mod toolset;
mod usage;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use agent::{Agent, AgentBuilder, BuildError, NoDeps, Overriding};
pub use async_trait::async_trait;
pub use capability::Capability;
#[doc(hidden)]
pub use driver::inheriting;
pub use model::Model;
pub use output::{EndStrategy, PartialOutput};
pub use run::{Outcome, Run, RunContext, RunError, RunErrorKind, RunEvent, RunResult};
pub use schema::{Schema, SchemaError};
pub use serde_json;
pub use state::RunState;
#[doc(hidden)]
pub use tool::expansion as __private;
pub use tool::{ModelRetry, Tool, ToolError};
pub use toolset::Toolset;
pub use usage::{SharedLimits, Usage, UsageLimits};

/// Any error that can cross threads.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// The names that most programs need.
pub mod prelude {
    pub use futures_util::StreamExt;
    pub use schemars::JsonSchema;
    pub use serde::{Deserialize, Serialize};
    pub use serde_json::{self, json};

    pub use crate::{
        Agent, Capability, EndStrategy, Model, ModelRetry, Outcome, RunContext, RunError, RunErrorKind,
        RunEvent, RunResult, RunState, Tool, ToolError, Toolset, UsageLimits,
        embedding::Embedder,
        messages::{BinaryContent, FileUrl, Message, Prompt},
        model::{ModelExt, ModelSettings, OutputMode},
        state::Decision,
        tool::{Pause, ToolFailure, ToolOutput},
        toolset::{FunctionToolset, ToolsetExt},
    };
}

/// No lock here guards data that a panic could leave half changed, so poison is ignored.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
