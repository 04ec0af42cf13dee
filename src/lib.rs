//! Typed LLM agents: validated output, tools with dependencies, offline tests, and an A2A server in one call.
//!
//! ```
//! use typed_agent::{prelude::*, testing::TestModel};
//!
//! /// Roll a die.
//! #[tool]
//! fn roll(#[schemars(range(min = 2))] sides: u8) -> u8 {
//!     sides
//! }
//!
//! // In production the model is `model("provider:name")?`.
//! let agent = Agent::<(), bool>::builder(TestModel::new().output(true)).tool(roll).build()?;
//! assert!(agent.run("Roll, and say whether I won.").blocking()?.output);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Start at [`Agent`] and [`tool`](macro@tool). The default features are `providers` and `a2a`.

#[cfg(doctest)]
mod docs;

#[cfg(feature = "a2a")]
#[doc(inline)]
pub use typed_agent_a2a as a2a;
#[cfg(feature = "ag-ui")]
#[doc(inline)]
pub use typed_agent_ag_ui as ag_ui;
pub use typed_agent_core::*;
#[cfg(feature = "evals")]
#[doc(inline)]
pub use typed_agent_evals as evals;
#[cfg(feature = "graph")]
#[doc(inline)]
pub use typed_agent_graph as graph;
pub use typed_agent_macros::tool;
#[cfg(feature = "mcp")]
#[doc(inline)]
pub use typed_agent_mcp as mcp;
#[cfg(feature = "providers")]
#[doc(inline)]
pub use typed_agent_providers as providers;
#[cfg(feature = "spec")]
#[doc(inline)]
pub use typed_agent_spec as spec;
#[cfg(feature = "toolkit")]
#[doc(inline)]
pub use typed_agent_toolkit as toolkit;
#[cfg(feature = "web")]
#[doc(inline)]
pub use typed_agent_web as web;

/// The names that most programs need.
pub mod prelude {
    #[cfg(feature = "a2a")]
    pub use typed_agent_a2a::ToA2a;
    #[cfg(feature = "ag-ui")]
    pub use typed_agent_ag_ui::ToAgUi;
    pub use typed_agent_core::prelude::*;
    pub use typed_agent_macros::tool;
    #[cfg(feature = "mcp")]
    pub use typed_agent_mcp::ToMcp;
    #[cfg(feature = "providers")]
    pub use typed_agent_providers::{embedder, model};
}
