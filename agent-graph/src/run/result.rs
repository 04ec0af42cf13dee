//! What a graph's run gives when it does not fail.

use typed_agent_core::Usage;

use crate::{GraphError, GraphErrorKind, GraphState};

/// A finished run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GraphResult<State = (), Output = String> {
    /// What the last node gave to [`End`](crate::End).
    pub output: Output,
    /// The state as that node left it.
    pub state: State,
    /// What all the run's agents used.
    pub usage: Usage,
    /// How many steps the run took.
    pub steps: u64,
}

/// How a run stopped. There is no third way, so a `match` needs no other arm.
#[derive(Debug, Clone)]
#[allow(clippy::large_enum_variant, reason = "a box would be in every `match`")]
pub enum GraphOutcome<State = (), Output = String> {
    /// It has its output.
    Done(GraphResult<State, Output>),
    /// It waits for decisions on what is [pending](GraphState::pending).
    Paused(GraphState),
}

impl<State, Output> GraphOutcome<State, Output> {
    /// The result, as `.await` gives it.
    ///
    /// # Errors
    /// When the run is paused. The error carries the state.
    pub fn into_result(self) -> Result<GraphResult<State, Output>, GraphError> {
        match self {
            Self::Done(result) => Ok(result),
            Self::Paused(state) => {
                let node = state.node().unwrap_or_default();
                let message = format!("the graph is paused at `{node}`. Get its state with `outcome`.");
                Err(GraphError::new(GraphErrorKind::Paused, message).with_state(state))
            }
        }
    }
}
