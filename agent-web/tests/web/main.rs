//! The web capabilities, used through their public API. Every request goes to a server of the test's own.

#![allow(clippy::unwrap_used)]

mod fetch;
mod fixtures;
mod image;
mod markdown;
mod providers;
mod search;
