//! The one line that git writes for a submodule with `--submodule=log` or `diff.submodule=log`.

use crate::change::{File, Hunk, Line, Side};
use crate::pattern::pattern;

/// Gives the lines that git writes by default, so that both forms count alike.
pub(super) fn summary(line: &str) -> Option<File> {
    let found = pattern!(r"^Submodule (.+) ([0-9a-f]{7,64})\.{2,3}([0-9a-f]{7,64})( \([a-z ]+\))?:?$")
        .captures(line)?;
    let sides = [(Side::Removed, found.get(2)?.as_str()), (Side::Added, found.get(3)?.as_str())];
    let lines = sides
        .into_iter()
        .filter(|(_, commit)| commit.bytes().any(|digit| digit != b'0'))
        .map(|(side, commit)| Line { side, number: 1, text: format!("Subproject commit {commit}") })
        .collect();
    Some(File { hunks: vec![Hunk { lines }], ..File::new(found.get(1)?.as_str()) })
}
