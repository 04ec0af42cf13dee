//! The one way that text gets out, to a model, a report, a comment, a log or an error.

use crate::change::{Change, File};
use crate::mask::Mask;

pub(crate) const MASK: &str = "[masked]";

/// Masks the secrets of the change, and any other that `text` itself gives away.
pub(crate) fn redact(mask: &Mask, text: &str) -> String {
    redact_alone(&mask.apply(text))
}

pub(crate) fn redact_alone(text: &str) -> String {
    let mut change = Change::default();
    change.describe(text);
    Mask::for_change(&change).apply(text)
}

/// The lines of a file of the repository, without its own secrets or those of the change.
pub(crate) fn redact_file(mask: &Mask, path: &str, lines: &[&str]) -> Vec<String> {
    let mut change = Change::default();
    change.add(File::whole(path, lines));
    let own = Mask::for_change(&change);
    lines.iter().map(|line| mask.apply(&own.apply(line))).collect()
}
