//! The server as its callers see it, over HTTP on loopback.
#![allow(clippy::unwrap_used)]

mod agent_options;
mod agent_runs;
mod backends;
mod bodies;
mod card;
mod client;
mod conversations;
mod errors;
mod memory_store;
mod parts;
mod puppet;
mod recorded;
mod remote;
mod tasks;
