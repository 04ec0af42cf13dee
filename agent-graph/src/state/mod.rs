//! A graph's run as data.

mod change;
mod edit;
mod pending;

use std::{collections::BTreeMap, fmt};

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, DeserializeOwned},
};
use serde_json::Value;
use typed_agent_core::{
    Usage,
    checkpoint::Checkpoint,
    state::{Decision, PendingCall},
};

pub(crate) use change::{Change, Entry};
pub(crate) use pending::call_id;

use crate::{GraphError, json, layout::Place};

const FORMAT_VERSION: u32 = 1;

/// All that a graph's run knows: where it is, its state, and how far the branches and agents of the
/// current step have got.
///
/// It can be stored as JSON with serde, and [resumed](crate::Graph::resume) by any process that has the
/// same graph. It holds neither the dependencies nor the run's options. Whoever can change a stored state
/// can send the run to any node, so do not keep it with a client.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct GraphState {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    run_id: String,
    steps: u64,
    pub(crate) usage: Usage,
    pub(crate) state: Value,
    pub(crate) at: Place,
    /// The node, the branches, the question or the output, as `at` says.
    pub(crate) input: Value,
    /// The outputs of the branches that are done, by their index.
    pub(crate) outputs: BTreeMap<usize, Value>,
    /// By keys that start with a [`scope`](Self::scope).
    agents: BTreeMap<String, AgentRun>,
    /// Those that are made and not yet acted on, by the id of a pending call.
    pub(crate) decisions: BTreeMap<String, Decision>,
    pub(crate) saved: Option<Saved>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct AgentRun {
    checkpoints: Vec<Checkpoint>,
    waiting: Vec<PendingCall>,
}

/// How much of a run is in a store.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Saved {
    pub(crate) id: String,
    pub(crate) checkpoints: u64,
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        FORMAT_VERSION => Ok(FORMAT_VERSION),
        other => Err(de::Error::custom(format_args!(
            "this graph state has format {other}, and this version of typed-agent reads format {FORMAT_VERSION}"
        ))),
    }
}

impl GraphState {
    pub(crate) fn new(name: &str, node: &impl Serialize, state: &impl Serialize) -> Result<Self, GraphError> {
        let input = json::write(node)
            .map_err(|error| GraphError::invalid(format!("node `{name}` cannot be stored: {error}")))?;
        let state = json::write(state)
            .map_err(|error| GraphError::invalid(format!("the state cannot be stored: {error}")))?;
        Ok(Self {
            version: FORMAT_VERSION,
            run_id: uuid::Uuid::now_v7().to_string(),
            steps: 0,
            usage: Usage::default(),
            state,
            at: Place::Node(name.to_owned()),
            input,
            outputs: BTreeMap::new(),
            agents: BTreeMap::new(),
            decisions: BTreeMap::new(),
            saved: None,
        })
    }

    /// The run's id, which stays the same when it is resumed.
    pub fn run_id(&self) -> &str {
        &self.run_id
    }

    /// The name of the node or branch that runs next. A run that has finished has none.
    pub fn node(&self) -> Option<&str> {
        match &self.at {
            Place::Node(name) | Place::Ask(name) | Place::FanOut { branch: name, .. } => Some(name),
            Place::End => None,
        }
    }

    /// How many steps are done.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// What the run's agents have used so far.
    pub fn usage(&self) -> Usage {
        self.usage
    }

    /// The nodes' state, as the last finished node left it.
    ///
    /// # Errors
    /// When that is not a `State`.
    pub fn parse<State: DeserializeOwned>(&self) -> Result<State, serde_json::Error> {
        State::deserialize(&self.state)
    }

    /// Names one branch of the current step. A node is branch 0.
    pub(crate) fn scope(&self, branch: usize) -> String {
        format!("{}.{branch}", self.steps)
    }

    fn agents_of(&self, branch: usize) -> impl Iterator<Item = (&String, &AgentRun)> {
        let prefix = self.scope(branch) + ".";
        self.agents.range(prefix.clone()..).take_while(move |(key, _)| key.starts_with(&prefix))
    }

    pub(crate) fn checkpoints_of(&self, agent: &str) -> &[Checkpoint] {
        self.agents.get(agent).map_or(&[], |run| &run.checkpoints)
    }
}

/// Leaves out the data, which may be private.
impl fmt::Debug for GraphState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut state = f.debug_struct("GraphState");
        state.field("run_id", &self.run_id).field("at", &self.at).field("steps", &self.steps);
        state.finish_non_exhaustive()
    }
}
