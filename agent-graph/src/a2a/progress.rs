//! Keeps a graph's run among its task's checkpoints, so that any worker can go on from its last step.

use async_trait::async_trait;
use serde::{Deserialize, Serialize};
use typed_agent_a2a::{__private as served, BoxError, TaskContext};
use typed_agent_core::checkpoint::{Checkpoint, CheckpointError, Checkpoints};

use crate::GraphState;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Saved {
    GraphStep {
        position: usize,
        /// Where the message that was being worked on is in the task's history.
        message: usize,
        entry: Checkpoint,
    },
}

/// Tells a [`Saved`], even one that cannot be read, from what a factory or a node saved for itself.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Ours {
    GraphStep(serde::de::IgnoredAny),
}

/// Where a task's turn starts.
pub(super) enum Turn {
    Fresh,
    /// The run paused, and the task's message answers it.
    Answer(GraphState),
    /// An earlier worker got this far with the same message.
    Interrupted(GraphState),
}

/// One task's checkpoints, as a run saves to them.
pub(super) struct Progress(pub(super) TaskContext);

impl Progress {
    pub(super) async fn read(&self) -> Result<Turn, BoxError> {
        let saved = served::patiently("read a task's checkpoints", || self.0.saved::<Checkpoint>()).await?;
        let (mut entries, mut last_message) = (Vec::new(), None);
        for step in saved.iter().filter(|step| step.parse::<Ours>().is_ok()) {
            let Saved::GraphStep { position, message, entry } = step.parse()?;
            // A later message started another run.
            if position == 0 && last_message != Some(message) {
                entries.clear();
            }
            if position > entries.len() {
                return Err(format!("step {} of the graph's run is missing", entries.len()).into());
            }
            // A write that was stored and then reported as failed was made twice.
            if position == entries.len() {
                entries.push(entry);
                last_message = Some(message);
            }
        }
        Ok(match GraphState::replay(&entries, self.0.id())? {
            None => Turn::Fresh,
            Some(state) if last_message == Some(served::message_position(&self.0)) => {
                Turn::Interrupted(state)
            }
            // `render` kept the task open.
            Some(state) if state.node().is_none() => Turn::Fresh,
            Some(state) => Turn::Answer(state),
        })
    }
}

fn one_way() -> CheckpointError {
    CheckpointError::store("a graph only adds to its task's checkpoints")
}

#[async_trait]
impl Checkpoints for Progress {
    /// The task's lease does the work of the check on `position`.
    async fn append(&self, _id: &str, position: u64, entry: Checkpoint) -> Result<(), CheckpointError> {
        let position = position.try_into().map_err(CheckpointError::store)?;
        let step = Saved::GraphStep { position, message: served::message_position(&self.0), entry };
        served::patiently("save a graph's step", || self.0.save(&step)).await.map_err(CheckpointError::store)
    }

    async fn load(&self, _id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        Err(one_way())
    }

    async fn remove(&self, _id: &str) -> Result<(), CheckpointError> {
        Err(one_way())
    }
}
