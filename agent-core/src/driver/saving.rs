//! Saves a run's progress as it goes.

use std::sync::Arc;

use tokio::sync::Mutex;

use super::Driver;
use crate::{
    RunError, RunErrorKind, RunState,
    checkpoint::{Checkpoint, CheckpointError, Checkpoints},
    state::Saved,
};

pub(crate) struct Saver {
    store: Arc<dyn Checkpoints>,
    id: String,
    /// Whether the caller keeps the run's history and prompt.
    progress_only: bool,
    /// Locked for the length of a write, so that results that come in meanwhile share the next one.
    stored: Mutex<Stored>,
}

struct Stored {
    state: RunState,
    checkpoints: u64,
}

impl Saver {
    pub(crate) fn new(store: impl Checkpoints, id: String, progress_only: bool) -> Self {
        let stored = Mutex::new(Stored { state: RunState::new(Vec::new()), checkpoints: 0 });
        Self { store: Arc::new(store), id, progress_only, stored }
    }

    /// Works out how much of `state` need not be written.
    pub(crate) fn start_from(&mut self, state: &RunState, resumed: bool) {
        let (checkpoints, messages) = match state.saved.as_ref().filter(|saved| saved.id == self.id) {
            Some(saved) => (saved.checkpoints, saved.messages),
            None if self.progress_only && !resumed => (0, state.messages().len()),
            None => (0, 0),
        };
        let known = state.messages().iter().take(messages).cloned().collect();
        *self.stored.get_mut() = Stored { state: RunState::new(known), checkpoints };
    }
}

impl<Deps: Send + Sync + 'static> Driver<Deps> {
    /// Takes the id before any work is done, so that of two runs with one id, one does nothing.
    pub(super) async fn save_start(&self, resumed: bool) -> Result<(), RunError> {
        match &self.extras.saver {
            Some(saver) if resumed || !saver.progress_only => Box::pin(self.write(saver, true)).await,
            _ => Ok(()),
        }
    }

    /// Saves what is new, if anything is.
    pub(super) async fn save(&self) -> Result<(), RunError> {
        let Some(saver) = &self.extras.saver else { return Ok(()) };
        Box::pin(self.write(saver, false)).await
    }

    async fn write(&self, saver: &Saver, even_if_empty: bool) -> Result<(), RunError> {
        let failed = |error: CheckpointError| {
            RunError::new(RunErrorKind::Checkpoint, format!("cannot save run {:?}: {error}", saver.id))
                .with_source(error)
        };
        let mut stored = saver.stored.lock().await;
        let state = self.run.snapshot();
        let delta = state.delta(&stored.state);
        if delta.is_empty() && !even_if_empty {
            return Ok(());
        }
        let checkpoint = Checkpoint::new(&delta).map_err(failed)?;
        saver.store.append(&saver.id, stored.checkpoints, checkpoint).await.map_err(failed)?;
        let (checkpoints, messages) = (stored.checkpoints + 1, state.messages().len());
        self.run.state().saved = Some(Box::new(Saved { id: saver.id.clone(), checkpoints, messages }));
        *stored = Stored { state, checkpoints };
        Ok(())
    }
}
