//! A run as a list of checkpoints, each of which holds only what is new.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use typed_agent_core::{
    Usage,
    checkpoint::{Checkpoint, CheckpointError, Checkpoints},
    state::{Decision, PendingCall},
};

use super::{
    AgentRun, FORMAT_VERSION, GraphState, Saved, call_id,
    edit::{self, Edit},
    known_version,
};
use crate::layout::Place;

/// One checkpoint.
#[derive(Serialize, Deserialize)]
pub(crate) struct Entry {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    change: Change,
    usage: Usage,
}

/// The only ways in which a state changes, whether it is running or being loaded.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Change {
    Start(Box<GraphState>),
    Resume { decisions: BTreeMap<String, Decision> },
    Move { to: Place, state: Vec<Edit>, input: Vec<Edit> },
    BranchDone { index: usize, output: Value },
    AgentStep { key: String, checkpoint: Checkpoint },
    AgentPaused { key: String, waiting: Vec<PendingCall> },
    AgentDropped { key: String },
}

impl Entry {
    pub(crate) fn new(change: Change, usage: Usage) -> Self {
        Self { version: FORMAT_VERSION, change, usage }
    }
}

impl GraphState {
    /// The run that was [saved](crate::GraphRun::save_to) under `id`, if there is one.
    ///
    /// # Errors
    /// When the store fails, or what it holds is damaged, not a graph's or from a newer version.
    pub async fn load(
        store: &(impl Checkpoints + ?Sized),
        id: &str,
    ) -> Result<Option<Self>, CheckpointError> {
        Self::replay(&store.load(id).await?, id)
    }

    pub(crate) fn replay(checkpoints: &[Checkpoint], id: &str) -> Result<Option<Self>, CheckpointError> {
        let Some((first, rest)) = checkpoints.split_first() else { return Ok(None) };
        let no_start = |why| CheckpointError::Invalid(format!("{id:?} does not start a graph's run: {why}"));
        let mut state = match serde_json::from_str::<Entry>(first.as_json()).map(|entry| entry.change) {
            Ok(Change::Start(state)) => *state,
            Ok(_) => return Err(no_start("its first checkpoint is missing".to_owned())),
            Err(error) => return Err(no_start(error.to_string())),
        };
        rest.iter().try_for_each(|checkpoint| state.apply(checkpoint.parse()?))?;
        state.saved = Some(Saved { id: id.to_owned(), checkpoints: checkpoints.len() as u64 });
        Ok(Some(state))
    }

    /// The change that ends the current step. With no `state`, that stays as it is.
    pub(crate) fn move_to(&self, to: Place, input: &Value, state: Option<&Value>) -> Change {
        let state = state.map(|state| edit::between(&self.state, state)).unwrap_or_default();
        Change::Move { to, state, input: edit::between(&self.input, input) }
    }

    pub(crate) fn apply(&mut self, entry: Entry) -> Result<(), CheckpointError> {
        match entry.change {
            Change::Start(state) => *self = *state,
            Change::Resume { decisions } => self.decisions = decisions,
            Change::Move { to, state, input } => {
                edit::apply(state, &mut self.state).and(edit::apply(input, &mut self.input)).ok_or_else(
                    || CheckpointError::Invalid("it does not fit the checkpoints before it".to_owned()),
                )?;
                self.steps = self.steps.saturating_add(u64::from(!matches!(self.at, Place::Ask(_))));
                self.at = to;
                (self.outputs, self.agents, self.decisions) = Default::default();
            }
            Change::BranchDone { index, output } => {
                for key in Vec::from_iter(self.agents_of(index).map(|(key, _)| key.clone())) {
                    self.drop_agent(key);
                }
                self.outputs.insert(index, output);
            }
            Change::AgentStep { key, checkpoint } => self.stop_waiting(key).checkpoints.push(checkpoint),
            Change::AgentPaused { key, waiting } => self.stop_waiting(key).waiting = waiting,
            Change::AgentDropped { key } => self.drop_agent(key),
        }
        self.usage = entry.usage;
        Ok(())
    }

    fn stop_waiting(&mut self, key: String) -> &mut AgentRun {
        let run = self.agents.entry(key.clone()).or_default();
        for call in run.waiting.drain(..) {
            self.decisions.remove(&call_id(&key, &call));
        }
        run
    }

    fn drop_agent(&mut self, key: String) {
        self.stop_waiting(key.clone());
        self.agents.remove(&key);
    }
}
