//! Reaches a provider: its URL, its key, and the retries. It knows nothing of what is said.

pub(crate) mod credential;
mod endpoint;
mod exchange;
mod version;

pub(crate) use credential::Credential;
pub(crate) use endpoint::{Connection, Endpoint, HttpRequest};
pub(crate) use exchange::{Exchange, Failure};
pub(crate) use version::versioned;
