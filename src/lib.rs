//! Typed LLM agents: validated output, tools with dependencies, offline tests, and an A2A server in one call.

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
    pub use typed_agent_core::prelude::*;
    pub use typed_agent_macros::tool;
}
