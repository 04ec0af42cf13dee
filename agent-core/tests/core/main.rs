//! The core, used through its public API.

#![allow(clippy::unwrap_used)]

mod adaptive;
mod capabilities;
mod checkpoints;
mod control;
mod embedding;
mod fixtures;
mod history;
mod limits;
mod messages;
mod output;
mod pause;
mod retries;
mod running;
mod stopping;
mod streaming;
mod test_models;
mod tools;
mod toolsets;
mod ways_agree;
mod wrappers;
