//! The providers, as a user calls them, against scripted servers on loopback.
#![allow(clippy::unwrap_used)]

mod across;
mod embeddings;
mod faults;
mod files;
mod limits;
mod samples;
mod sdk;
mod server;
mod setup;

mod anthropic;
#[cfg(feature = "bedrock")]
mod bedrock;
mod cohere;
mod gemini;
mod openai_chat;
mod openai_responses;
