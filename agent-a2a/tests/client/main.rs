//! The client and the chat page against real servers on loopback, and the official SDKs against ours.
#![allow(clippy::unwrap_used)]

mod actor;
mod answers;
mod chat;
#[path = "../clock/mod.rs"]
mod clock;
mod credentials;
mod discovery;
mod faults;
mod interop;
mod limits;
mod operations;
mod peers;
mod stub;
mod tool;
