//! The AG-UI endpoint, called over loopback.

#![allow(clippy::unwrap_used)]

mod fixtures;
mod front_end_tools;
mod history;
mod interrupts;
mod limits;
mod official;
mod requests;
mod streaming;
