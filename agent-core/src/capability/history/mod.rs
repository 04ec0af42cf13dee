//! Capabilities that change which messages the model is sent. The run's own history stays whole.

mod compaction;
mod cut;
mod keep_last;
mod process;
mod summarize;

pub use compaction::Compaction;
pub use keep_last::KeepLast;
pub use process::ProcessHistory;
pub use summarize::Summarize;
