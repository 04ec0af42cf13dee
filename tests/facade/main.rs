//! The facade, used as a user would.

#![allow(clippy::unwrap_used)]

mod docs;
mod pydantic_ai;
mod spans;
mod two_processes;
