//! Serve a typed-agent agent over the Agent2Agent (A2A) protocol, versions 1.0 and 0.3.
//!
//! [`ToA2a`] turns an agent into an [`A2aServer`]. Behind the server are three traits, none of which
//! knows of agents: a [`Store`](store::Store) keeps tasks and conversations, a
//! [`Broker`](broker::Broker) carries wake-ups and live events, and a [`Worker`] does the work.

mod agent;
mod artifact;
mod bound;
pub mod broker;
mod card;
mod codec;
mod error;
mod http;
mod ledger;
mod manager;
mod message;
mod part;
mod reply;
mod runner;
mod server;
pub mod store;
mod task;
mod worker;

pub use async_trait::async_trait;
pub use typed_agent_core::BoxError;

pub use crate::agent::{AgentWorker, ToA2a};
pub use crate::artifact::Artifact;
pub use crate::bound::BoundServer;
pub use crate::card::{AgentCard, Skill};
pub use crate::message::{Message, Role};
pub use crate::part::{Content, Metadata, Part};
pub use crate::reply::Reply;
pub use crate::server::A2aServer;
pub use crate::task::{Task, TaskState};
pub use crate::worker::{Incoming, RecallError, Rejection, TaskContext, Worker};
