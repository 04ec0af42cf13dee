//! The two traits that a graph is written with.

use serde::{Serialize, de::DeserializeOwned};
use typed_agent_core::ToolError;

use crate::{Next, NodeContext, layout::Successors};

/// What a graph keeps as JSON: its state, its nodes and their results. Derive `Serialize` and `Deserialize`.
pub trait Stored: Serialize + DeserializeOwned + Send + Sync + 'static {}

impl<T: Serialize + DeserializeOwned + Send + Sync + 'static> Stored for T {}

/// Where a node goes, among its `Successors`, or why it failed. `?` works on any error.
pub type NodeResult<Successors> = Result<Next<Successors>, ToolError>;

/// One step of a graph. The type's fields are the step's input. The [crate's page](crate) has an example.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a node over the state `{State}` and the dependencies `{Deps}`",
    note = "every node of a graph has the same two: `impl Node<{State}, {Deps}> for {Self}`"
)]
pub trait Node<State = (), Deps = ()>: Stored {
    /// The name in stored runs, errors and diagrams. Keep it when the type is renamed.
    const NAME: &'static str;

    /// A tuple of all that may follow, such as `(Review,)` or `(Write, End<String>)`. It holds up to 12
    /// nodes, [`FanOut`](crate::FanOut)s, [`Ask`](crate::Ask)s and [`End`](crate::End)s.
    ///
    /// ```compile_fail,E0277
    /// # use typed_agent_graph::*;
    /// #[derive(serde::Serialize, serde::Deserialize)]
    /// struct Thirteen;
    ///
    /// impl Node for Thirteen {
    ///     const NAME: &str = "thirteen";
    ///     type Next = (End, End, End, End, End, End, End, End, End, End, End, End, End);
    /// #   async fn run(self, _: &mut (), _: NodeContext) -> NodeResult<Self::Next> { Err("not run".into()) }
    /// }
    /// ```
    type Next: Successors<State, Deps>;

    /// Does the step. Its changes to `state` count only if it returns `Ok`. A node that fails, pauses or
    /// is cut off runs again from its start when the graph is resumed.
    fn run(
        self,
        state: &mut State,
        ctx: NodeContext<Deps>,
    ) -> impl Future<Output = NodeResult<Self::Next>> + Send;
}

/// One of the pieces of work that a [`FanOut`](crate::FanOut) does at the same time. An enum makes
/// branches of several kinds.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a branch over the state `{State}` and the dependencies `{Deps}`",
    note = "the first type of a `FanOut` needs `impl Branch<{State}, {Deps}> for {Self}`"
)]
pub trait Branch<State = (), Deps = ()>: Stored {
    /// As [`Node::NAME`].
    const NAME: &'static str;

    /// What the branch gives to the join.
    type Output: Stored;

    /// Does the work. Branches share the state, so they only read it.
    fn run(
        self,
        state: &State,
        ctx: NodeContext<Deps>,
    ) -> impl Future<Output = Result<Self::Output, ToolError>> + Send;
}
