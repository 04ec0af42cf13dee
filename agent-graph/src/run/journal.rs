//! A run's state, which changes only once the change is saved.

use std::sync::{Arc, Mutex, MutexGuard};

use async_trait::async_trait;
use tokio::sync::watch;
use typed_agent_core::{
    SharedLimits, UsageLimits,
    checkpoint::{Checkpoint, CheckpointError, Checkpoints},
};

use crate::{
    GraphError, GraphState, lock,
    state::{Change, Entry, Saved},
};

/// A store, and the run's id in it.
pub(super) type Destination = (Arc<dyn Checkpoints>, String);

pub(crate) struct Journal {
    state: Mutex<GraphState>,
    pub(crate) account: SharedLimits,
    destination: Option<Destination>,
    /// Held for the length of a write.
    writing: tokio::sync::Mutex<()>,
    /// Each [`writer`](Self::writer) is one of its receivers.
    writes: watch::Sender<()>,
}

impl Journal {
    pub(super) fn new(mut state: GraphState, limits: UsageLimits, destination: Option<Destination>) -> Self {
        state.saved.take_if(|saved| destination.as_ref().is_none_or(|(_, id)| *id != saved.id));
        let account = SharedLimits::starting_at(limits, state.usage);
        let (writing, writes) = Default::default();
        Self { state: Mutex::new(state), account, destination, writing, writes }
    }

    /// Never hold this across an `await`.
    pub(crate) fn state(&self) -> MutexGuard<'_, GraphState> {
        lock(&self.state)
    }

    pub(super) fn snapshot(&self) -> GraphState {
        let mut state = self.state().clone();
        state.usage = self.account.usage();
        state
    }

    /// Held by a task that may yet change the state.
    pub(crate) fn writer(&self) -> watch::Receiver<()> {
        self.writes.subscribe()
    }

    /// The state once every writer has ended, so that it is not behind the store.
    pub(super) async fn settled(&self) -> GraphState {
        self.writes.closed().await;
        self.snapshot()
    }

    /// Takes the id before any work is done, so that of two runs with one id, one does nothing.
    pub(super) async fn open(self: &Arc<Self>) -> Result<(), GraphError> {
        let change = match (&self.destination, &*self.state()) {
            (None, _) => return Ok(()),
            (_, state) if state.saved.is_some() => Change::Resume { decisions: state.decisions.clone() },
            (_, state) => Change::Start(Box::new(state.clone())),
        };
        self.commit(change).await
    }

    pub(crate) async fn commit(self: &Arc<Self>, change: Change) -> Result<(), GraphError> {
        self.record(change).await.map_err(GraphError::from_store)
    }

    async fn record(self: &Arc<Self>, change: Change) -> Result<(), CheckpointError> {
        let Some((store, id)) = self.destination.clone() else {
            return self.state().apply(Entry::new(change, self.account.usage()));
        };
        let (journal, under_way) = (self.clone(), self.writer());
        // A node may drop an agent's run in mid-write, which must not leave the state behind the store.
        let write = tokio::spawn(async move {
            let (_under_way, _writing) = (under_way, journal.writing.lock().await);
            let entry = Entry::new(change, journal.account.usage());
            let position = journal.state().saved.as_ref().map_or(0, |saved| saved.checkpoints);
            store.append(&id, position, Checkpoint::new(&entry)?).await?;
            let mut state = journal.state();
            state.apply(entry)?;
            state.saved = Some(Saved { id, checkpoints: position + 1 });
            Ok(())
        });
        write.await.map_err(CheckpointError::store)?
    }

    /// The store that the run's agents save to.
    pub(crate) fn agents(self: &Arc<Self>) -> impl Checkpoints + use<> {
        Agents(self.clone())
    }
}

struct Agents(Arc<Journal>);

#[async_trait]
impl Checkpoints for Agents {
    /// Each key has one writer, and the graph's own position keeps out other processes.
    async fn append(&self, key: &str, _position: u64, checkpoint: Checkpoint) -> Result<(), CheckpointError> {
        self.0.record(Change::AgentStep { key: key.to_owned(), checkpoint }).await
    }

    async fn load(&self, key: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        Ok(self.0.state().checkpoints_of(key).to_vec())
    }

    async fn remove(&self, key: &str) -> Result<(), CheckpointError> {
        self.0.record(Change::AgentDropped { key: key.to_owned() }).await
    }
}
