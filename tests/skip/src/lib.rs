//! How a test says that it lacks something, such as a server or the recordings.

use std::{env, io::Write};

/// Says that the test is skipped, and gives `None`.
///
/// # Panics
///
/// If `thing` is in `TYPED_AGENT_NO_SKIP`, the list of what `.ci/run` has provided.
pub fn skip<T>(thing: &str, why: &str) -> Option<T> {
    let provided = env::var("TYPED_AGENT_NO_SKIP").unwrap_or_default();
    assert!(!provided.split(',').any(|name| name.trim() == thing), "{thing} was provided, but: {why}");
    // `eprintln!` would be captured, and the skip would pass unseen.
    _ = std::io::stderr().write_all(format!("SKIPPED: {why}\n").as_bytes());
    None
}

/// The value of a variable that comes with `thing`, or else a [`skip`].
pub fn variable(thing: &str, name: &str) -> Option<String> {
    env::var(name).ok().or_else(|| skip(thing, &format!("{name} is not set; .ci/setup shows what it names")))
}
