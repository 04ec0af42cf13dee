//! Serve a typed-agent agent to a front end over the AG-UI protocol.
//!
//! [`ToAgUi`] turns an agent into an axum router, and [`AgUiServer`] does so with options.

mod body;
mod events;
mod failure;
mod history;
mod input;
mod pause;
mod rejection;
mod request;
mod server;
mod start;
mod state;
mod tools;
mod turn;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use rejection::Rejection;
pub use request::AgUiRequest;
pub use server::{AgUiServer, ToAgUi};
pub use state::SharedState;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
