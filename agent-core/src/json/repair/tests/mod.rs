//! What is repaired, and what must be left alone.

mod coerce;
mod extract;
