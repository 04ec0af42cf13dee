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
pub use typed_agent_core::*;
pub use typed_agent_macros::tool;
#[cfg(feature = "providers")]
#[doc(inline)]
pub use typed_agent_providers as providers;

/// The names that most programs need.
pub mod prelude {
    #[cfg(feature = "a2a")]
    pub use typed_agent_a2a::ToA2a;
    pub use typed_agent_core::prelude::*;
    pub use typed_agent_macros::tool;
    #[cfg(feature = "providers")]
    pub use typed_agent_providers::{embedder, model};
}
