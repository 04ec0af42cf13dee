//! The providers, as a user calls them, against scripted servers on loopback.
#![allow(clippy::unwrap_used)]

mod faults;
mod files;
mod server;
mod setup;

mod openai_chat;
mod openai_responses;
