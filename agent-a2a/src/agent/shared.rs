//! What typed-agent-graph needs so that a served graph behaves as a served agent does. It is not public API.

pub use super::decisions::{apply, ask, ask_after};
pub use super::output::{Renders, announce, as_one_artifact};
pub use super::progress::patiently;
pub use super::worker::{Render, safe_reason};
use crate::TaskContext;
pub use crate::artifact::written_schema;
pub use crate::client::answer::with_integers;
pub use crate::runner::{SAFE_REASON, reply_to_error};

/// The same task, with the message and metadata that opened it.
pub fn as_opened(task: &TaskContext) -> TaskContext {
    task.as_opened()
}

/// Where the task's message is in its history.
pub fn message_position(task: &TaskContext) -> usize {
    task.message_position()
}
