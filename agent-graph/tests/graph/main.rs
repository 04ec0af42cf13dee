//! Graphs, used through the public API.
#![allow(clippy::unwrap_used)]

mod agents;
mod building;
mod fan_out;
mod format;
mod killed;
mod running;
mod saving;
#[cfg(feature = "a2a")]
mod served;
mod workshop;
