//! How building a graph fails, and how running one does.

use std::{any::Any, error::Error, fmt, iter::successors};

use typed_agent_core::{BoxError, RunError, RunErrorKind, ToolError, checkpoint::CheckpointError};

use crate::GraphState;

/// What is wrong with a graph, of the few things that the compiler cannot see.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say what the fields are")]
pub enum GraphBuildError {
    /// Two types have one name.
    #[error("`{first}` and `{second}` are both named {name:?}. Give one another `NAME`.")]
    #[non_exhaustive]
    SameName { name: &'static str, first: &'static str, second: &'static str },
    /// A name is empty.
    #[error("the `NAME` of `{node}` is blank")]
    #[non_exhaustive]
    BlankName { node: &'static str },
    /// An [`End`](crate::End) is not of the graph's output type.
    #[error("a node declares `End<{found}>`, but the graph's `Output` is `{expected}`. Make them the same.")]
    #[non_exhaustive]
    WrongOutput { found: &'static str, expected: &'static str },
    /// No node declares an [`End`](crate::End).
    #[error("no path from node `{start}` ends. Add `End<Output>` to a node's `Next`.")]
    #[non_exhaustive]
    NoEnd { start: &'static str },
}

/// Why a graph's run ended with no output.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GraphErrorKind {
    /// A node or a branch returned an error, or a value that cannot be stored.
    Node,
    /// A node or a branch panicked.
    Panic,
    /// The [step limit](crate::Graph::max_steps) was reached.
    StepLimit,
    /// An agent reached a usage limit, the graph's or its own.
    UsageLimit,
    /// The run was cancelled, or its question was denied.
    Cancelled,
    /// The run waits for a decision.
    Paused,
    /// An answer or changed arguments were not valid. The error's state waits for them again.
    Decision,
    /// The state does not fit this graph.
    InvalidState,
    /// The run could not be [saved](crate::GraphRun::save_to).
    Checkpoint,
}

/// A failed run of a graph, with the state from which it can be resumed.
pub struct GraphError(Box<Details>);

struct Details {
    kind: GraphErrorKind,
    message: String,
    node: Option<String>,
    source: Option<BoxError>,
    state: Option<GraphState>,
}

impl GraphError {
    pub(crate) fn new(kind: GraphErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), node: None, source: None, state: None }))
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(GraphErrorKind::InvalidState, message)
    }

    pub(crate) fn from_node(culprit: &str, error: ToolError) -> Self {
        let kind = match error.downcast_ref::<RunError>().map(RunError::kind) {
            Some(RunErrorKind::UsageLimit) => GraphErrorKind::UsageLimit,
            Some(RunErrorKind::Checkpoint) => GraphErrorKind::Checkpoint,
            _ => GraphErrorKind::Node,
        };
        Self::new(kind, format!("{culprit} failed: {error}")).with_source(error.into_error())
    }

    pub(crate) fn from_panic(culprit: &str, payload: &(dyn Any + Send)) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
        Self::new(GraphErrorKind::Panic, format!("{culprit} panicked: {}", text.unwrap_or("(no message)")))
    }

    pub(crate) fn from_store(error: CheckpointError) -> Self {
        Self::new(GraphErrorKind::Checkpoint, format!("cannot save the graph's run: {error}"))
            .with_source(error)
    }

    fn with_source(mut self, source: impl Into<BoxError>) -> Self {
        self.0.source = Some(source.into());
        self
    }

    pub(crate) fn with_state(mut self, state: GraphState) -> Self {
        self.0.node = state.node().map(str::to_owned);
        self.0.state = Some(state);
        self
    }

    /// Why the run ended.
    pub fn kind(&self) -> GraphErrorKind {
        self.0.kind
    }

    /// The name of the node or branch that the run was at.
    pub fn node(&self) -> Option<&str> {
        self.0.node.as_deref()
    }

    /// The first `E` among this error's sources, such as the error that a node returned.
    pub fn downcast_ref<E: Error + 'static>(&self) -> Option<&E> {
        successors(self.source(), |error| (*error).source()).find_map(|error| error.downcast_ref())
    }

    /// The run up to its last finished node, branch or agent step. There is none only if the first node
    /// or the first state cannot be stored.
    pub fn state(&self) -> Option<&GraphState> {
        self.0.state.as_ref()
    }

    /// The same, to keep.
    pub fn into_state(self) -> Option<GraphState> {
        self.0.state
    }
}

impl fmt::Display for GraphError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

/// Leaves out the state, since `main` and `unwrap` print this.
impl fmt::Debug for GraphError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GraphError({:?}: {})", self.0.kind, self.0.message)
    }
}

impl Error for GraphError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}
