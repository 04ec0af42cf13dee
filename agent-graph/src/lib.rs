//! Typed, durable workflows for typed-agent.
//!
//! A [`Node`] is a type that does one step and names what may follow it: other nodes, a [`FanOut`],
//! a question for a person ([`Ask`]), or the [`End`]. A [`Graph`] is all that its first node leads to.
//!
//! ```
//! use typed_agent_core::prelude::*;
//! use typed_agent_graph::*;
//!
//! #[derive(Serialize, Deserialize)]
//! struct Halve(u32);
//!
//! impl Node<u32> for Halve {
//!     const NAME: &str = "halve";
//!     type Next = (Halve, End<u32>);
//!
//!     async fn run(self, halvings: &mut u32, _ctx: NodeContext) -> NodeResult<Self::Next> {
//!         if self.0 % 2 == 1 {
//!             return Ok(Next::to(End(self.0)));
//!         }
//!         *halvings += 1;
//!         Ok(Next::to(Halve(self.0 / 2)))
//!     }
//! }
//!
//! # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let result = Graph::<Halve, u32, (), u32>::new()?.run(Halve(40), 0).await?;
//! assert_eq!((result.output, result.state), (5, 3));
//! # Ok(()) }
//! ```

#[cfg(feature = "a2a")]
mod a2a;
mod context;
mod error;
mod fingerprint;
mod graph;
mod json;
mod layout;
mod mermaid;
mod next;
mod node;
mod run;
mod state;
mod visit;

#[cfg(feature = "a2a")]
pub use crate::a2a::GraphWorker;
pub use crate::{
    context::NodeContext,
    error::{GraphBuildError, GraphError, GraphErrorKind},
    graph::Graph,
    next::{Ask, End, FanOut, Next},
    node::{Branch, Node, NodeResult, Stored},
    run::{GraphOutcome, GraphResult, GraphRun, GraphStep, GraphSteps},
    state::GraphState,
};

/// No lock here guards data that a panic could leave half changed, so poison is ignored.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
