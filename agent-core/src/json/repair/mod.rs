//! Mends a model's JSON where that cannot change its meaning, so that no retry is spent on it.

mod coerce;
mod convert;
mod edit;
mod extract;
mod scan;
#[cfg(test)]
mod tests;

pub(crate) use coerce::{coerce, whole_floats};
pub(crate) use extract::extract;
