//! The stores, against their contract and under a server. SQLite and PostgreSQL need their features.
#![allow(clippy::unwrap_used)]

#[cfg(feature = "postgres")]
#[path = "../clock/mod.rs"]
mod clock;
#[cfg(feature = "postgres")]
mod cluster;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod durable;
mod formats;
mod limits;
mod memory;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(feature = "sqlite")]
mod sqlite;
mod urls;
