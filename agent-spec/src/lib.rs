//! typed-agent agents from YAML or JSON files, with the keys of PydanticAI's agent specs.
//!
//! [`Spec`] reads a file and gives an [`AgentBuilder`](typed_agent_core::AgentBuilder), to which Rust code
//! can add tools. A [`Registry`] lets a file name capabilities and models of your own.

mod capabilities;
mod deps;
mod document;
mod error;
mod file;
mod forms;
mod loading;
mod model;
mod registry;
mod settings;
mod shape;
mod spec;
mod template;

pub use crate::deps::DepsError;
pub use crate::error::SpecError;
pub use crate::registry::Registry;
pub use crate::spec::Spec;
