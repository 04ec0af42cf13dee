//! JSON and JSON Schema as models need them. Nothing here does I/O.

mod depth;
mod floats;
mod partial;
mod repair;
mod sample;
mod schema;

pub(crate) use depth::{MAX_DEPTH, deeper_than, storable};
pub(crate) use floats::has_float;
pub(crate) use partial::PartialJson;
pub(crate) use repair::{coerce, extract, whole_floats};
pub(crate) use sample::sample;
