//! A place where runs save their progress, so that another process can go on from it.

mod memory;

use std::{fmt, sync::Arc};

use async_trait::async_trait;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::value::RawValue;
use thiserror::Error;

pub use memory::MemoryCheckpoints;

use crate::BoxError;

/// Lists of [`Checkpoint`]s by id, which only grow at their end.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{checkpoint::MemoryCheckpoints, prelude::*, testing::ScriptedModel};
///
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let store = MemoryCheckpoints::new();
/// let down = Agent::new(ScriptedModel::new());
/// assert!(down.run("Hello").save_to(store.clone(), "job-7").await.is_err());
///
/// let up = Agent::new(ScriptedModel::new().text("Hi!"));
/// let state = RunState::load(&store, "job-7").await?.ok_or("no such run")?;
/// assert_eq!(up.resume(state).save_to(store, "job-7").await?.output, "Hi!");
/// # Ok(()) }
/// ```
#[async_trait]
pub trait Checkpoints: Send + Sync + 'static {
    /// Adds a checkpoint if `id` has exactly `position` of them, and returns once it is kept. That
    /// check stops a process that stalled from writing over the one that took its place.
    ///
    /// # Errors
    /// [`CheckpointError::Conflict`] if it has any other number.
    async fn append(&self, id: &str, position: u64, checkpoint: Checkpoint) -> Result<(), CheckpointError>;

    /// The checkpoints of `id`, oldest first. An unknown id has none.
    async fn load(&self, id: &str) -> Result<Vec<Checkpoint>, CheckpointError>;

    /// Forgets `id`, whether or not it is known.
    async fn remove(&self, id: &str) -> Result<(), CheckpointError>;
}

#[async_trait]
impl<C: Checkpoints + ?Sized> Checkpoints for Arc<C> {
    async fn append(&self, id: &str, position: u64, checkpoint: Checkpoint) -> Result<(), CheckpointError> {
        (**self).append(id, position, checkpoint).await
    }

    async fn load(&self, id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        (**self).load(id).await
    }

    async fn remove(&self, id: &str) -> Result<(), CheckpointError> {
        (**self).remove(id).await
    }
}

/// One saved step, as JSON that a store need not understand. Cloning it copies a pointer.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Checkpoint(Arc<RawValue>);

impl Checkpoint {
    /// A checkpoint that holds `value`.
    ///
    /// # Errors
    /// When it cannot be written as JSON.
    pub fn new(value: &impl Serialize) -> Result<Self, CheckpointError> {
        Ok(Self(serde_json::value::to_raw_value(value).map_err(CheckpointError::unreadable)?.into()))
    }

    /// The checkpoint whose [`as_json`](Self::as_json) is `json`.
    ///
    /// # Errors
    /// When that is not JSON.
    pub fn from_json(json: String) -> Result<Self, CheckpointError> {
        Ok(Self(RawValue::from_string(json).map_err(CheckpointError::unreadable)?.into()))
    }

    /// The text to store. A NUL in the content is escaped in it.
    pub fn as_json(&self) -> &str {
        self.0.get()
    }

    /// What it holds.
    ///
    /// # Errors
    /// When that is not a `T`.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, CheckpointError> {
        serde_json::from_str(self.as_json()).map_err(CheckpointError::unreadable)
    }
}

impl PartialEq for Checkpoint {
    fn eq(&self, other: &Self) -> bool {
        self.as_json() == other.as_json()
    }
}

/// Leaves out the content, which is a conversation.
impl fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Checkpoint({} bytes)", self.as_json().len())
    }
}

/// Why a checkpoint was not saved or loaded.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum CheckpointError {
    /// Someone else has saved under this id.
    #[error("another run has saved under this id. Load it and resume from there, or use another id.")]
    Conflict,
    /// What is stored is damaged, or from a newer version.
    #[error("the checkpoint is not valid: {0}")]
    Invalid(String),
    /// The store failed.
    #[error("the checkpoint store failed: {0}")]
    Store(#[source] BoxError),
}

impl CheckpointError {
    /// Wraps a database's or a file system's error.
    pub fn store(error: impl Into<BoxError>) -> Self {
        Self::Store(error.into())
    }

    pub(crate) fn unreadable(reason: impl fmt::Display) -> Self {
        Self::Invalid(reason.to_string())
    }
}
