//! The server as its callers see it, over HTTP on loopback.
#![allow(clippy::unwrap_used)]

mod agent_options;
mod agent_runs;
mod approval;
mod auth;
mod backends;
mod bodies;
mod brokers;
mod card;
mod card_signing;
mod carrying_on;
mod client;
#[path = "../clock/mod.rs"]
mod clock;
mod conversations;
mod errors;
mod jwt;
mod leases;
mod limits;
mod listing;
mod memory_store;
#[cfg(feature = "nats")]
mod nats;
mod parts;
mod puppet;
mod push;
mod recorded;
mod remote;
mod rest;
mod routes;
mod shop;
mod sse;
mod stopping;
mod streaming;
mod streaming_agents;
mod tasks;
mod webhook;
