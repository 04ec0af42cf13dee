//! Checkpoints that end with the process.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use async_trait::async_trait;

use super::{Checkpoint, CheckpointError, Checkpoints};
use crate::lock;

/// Checkpoints in memory, for tests. Clones share them, and they are kept until they are removed.
#[derive(Debug, Clone, Default)]
pub struct MemoryCheckpoints(Arc<Mutex<HashMap<String, Vec<Checkpoint>>>>);

impl MemoryCheckpoints {
    /// No checkpoints.
    pub fn new() -> Self {
        Self::default()
    }
}

#[async_trait]
impl Checkpoints for MemoryCheckpoints {
    async fn append(&self, id: &str, position: u64, checkpoint: Checkpoint) -> Result<(), CheckpointError> {
        let mut all = lock(&self.0);
        if all.get(id).map_or(0, Vec::len) as u64 != position {
            return Err(CheckpointError::Conflict);
        }
        all.entry(id.to_owned()).or_default().push(checkpoint);
        Ok(())
    }

    async fn load(&self, id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        Ok(lock(&self.0).get(id).cloned().unwrap_or_default())
    }

    async fn remove(&self, id: &str) -> Result<(), CheckpointError> {
        lock(&self.0).remove(id);
        Ok(())
    }
}
