//! Serve a typed-agent agent over the Agent2Agent (A2A) protocol, versions 1.0 and 0.3.
//!
//! [`ToA2a`] turns an agent into an [`A2aServer`]. Behind the server are three traits, none of which
//! knows of agents: a [`Store`](store::Store) keeps tasks and conversations, a
//! [`Broker`](broker::Broker) carries wake-ups and live events, and a [`Worker`] does the work.
//!
//! [`A2aClient`] calls other agents.

mod agent;
mod artifact;
mod auth;
mod bound;
pub mod broker;
mod caller;
mod card;
mod card_options;
mod chat;
pub mod client;
mod codec;
mod context;
mod error;
mod extension;
#[cfg(feature = "clap")]
#[doc(hidden)]
pub mod flags;
mod follow;
mod http;
mod ledger;
mod lifecycle;
mod limits;
mod manager;
mod message;
mod news;
mod part;
mod push;
mod reply;
mod roles;
mod runner;
mod server;
mod signer;
pub mod store;
mod task;
mod worker;

pub use async_trait::async_trait;
pub use typed_agent_core::BoxError;

#[doc(hidden)]
pub use crate::agent::shared as __private;
pub use crate::agent::{AgentWorker, ToA2a};
pub use crate::artifact::Artifact;
pub use crate::auth::{Auth, AuthError, Credentials, Jwt, SecurityScheme};
pub use crate::bound::BoundServer;
pub use crate::caller::Caller;
pub use crate::card::{AgentCard, Skill};
#[doc(inline)]
pub use crate::client::A2aClient;
pub use crate::context::{TaskContext, TaskError};
pub use crate::extension::Extension;
pub use crate::message::{Message, Role};
pub use crate::part::{Content, Metadata, Part};
pub use crate::push::Push;
pub use crate::reply::Reply;
pub use crate::server::A2aServer;
pub use crate::signer::CardSigner;
pub use crate::task::{Task, TaskState};
pub use crate::worker::{Incoming, Rejection, Worker};

/// No lock here guards data that a panic could leave half changed, so poison is ignored.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
