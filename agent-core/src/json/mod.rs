//! JSON and JSON Schema as models need them. Nothing here does I/O.

mod partial;
mod repair;
mod sample;
mod schema;

pub(crate) use partial::PartialJson;
pub(crate) use repair::{coerce, extract, whole_floats};
pub(crate) use sample::sample;
