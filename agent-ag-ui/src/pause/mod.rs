//! Paused runs, which stay on the server so that a front end can only decide what it was asked.

mod interrupts;
mod memory;
mod sweeper;

use std::collections::HashMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use typed_agent_core::{
    RunState,
    checkpoint::{Checkpoint, CheckpointError, Checkpoints},
};
use uuid::Uuid;

pub(crate) use self::{interrupts::pause_id, memory::BoundedMemory, sweeper::Sweeper};
use crate::input::{Context, UiTool};

pub(crate) const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct Pause {
    pub(crate) version: u32,
    /// The agent's name, since several may share a store.
    pub(crate) agent: Option<String>,
    pub(crate) thread_id: String,
    /// The id of the user's message that the run answers.
    pub(crate) prompt_id: Option<String>,
    pub(crate) context: Vec<Context>,
    pub(crate) tools: Vec<UiTool>,
    /// The front end's id for each of the model's calls.
    pub(crate) call_ids: HashMap<String, String>,
    pub(crate) expires_at: Timestamp,
    pub(crate) run: RunState,
}

fn key(id: Uuid) -> String {
    format!("ag-ui/{id}")
}

impl Pause {
    pub(crate) async fn save(&self, store: &dyn Checkpoints, id: Uuid) -> Result<(), CheckpointError> {
        store.append(&key(id), 0, Checkpoint::new(self)?).await
    }

    /// The pause, if it is this agent's and this thread's, and has neither expired nor been claimed.
    pub(crate) async fn load(
        store: &dyn Checkpoints,
        id: Uuid,
        agent: Option<&str>,
        thread_id: &str,
    ) -> Result<Option<Self>, CheckpointError> {
        #[derive(Deserialize)]
        struct Format {
            version: u32,
        }
        let stored = store.load(&key(id)).await?;
        let [stored] = &stored[..] else { return Ok(None) };
        let Format { version } = stored.parse()?;
        if version != FORMAT_VERSION {
            let problem = format!("it has format {version}, and this version reads format {FORMAT_VERSION}");
            return Err(CheckpointError::Invalid(problem));
        }
        let pause: Self = stored.parse()?;
        if pause.expires_at <= Timestamp::now() {
            return store.remove(&key(id)).await.map(|()| None);
        }
        Ok(Some(pause).filter(|pause| pause.agent.as_deref() == agent && pause.thread_id == thread_id))
    }

    /// Whether this caller is the one that may go on with the pause. Of all that try, one is.
    pub(crate) async fn claim(store: &dyn Checkpoints, id: Uuid) -> Result<bool, CheckpointError> {
        match store.append(&key(id), 1, Checkpoint::new(&"claimed")?).await {
            Err(CheckpointError::Conflict) => return Ok(false),
            claimed => claimed?,
        }
        if let Err(error) = store.remove(&key(id)).await {
            tracing::warn!(%error, "an answered AG-UI interrupt stays in the store");
        }
        Ok(true)
    }
}
