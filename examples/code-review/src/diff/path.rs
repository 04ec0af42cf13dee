//! Paths in diff headers: quoted or not, with spaces, with any prefix or none.

use crate::pattern::pattern;

pub(super) const NO_FILE: &str = "/dev/null";
const MAX_SHIFT: usize = 32;

/// The path in `diff --git OLD NEW`, when both name one file. A path may hold spaces, or even ` b/`,
/// so the middle is tried first. Prefixes of different lengths move the gap a little to one side.
pub(super) fn unchanged(names: &str) -> Option<String> {
    let middle = names.len() / 2;
    (0..MAX_SHIFT).flat_map(|shift| [middle + shift, middle.saturating_sub(shift)]).find_map(|at| {
        let (old, new) = names.split_at_checked(at)?;
        let new = new.strip_prefix(' ')?;
        common(&unquote(old), &unquote(new)).map(str::to_owned)
    })
}

/// The two names of a header whose halves differ.
pub(super) fn split(names: &str) -> (String, String) {
    let space = names.find(" \"").or_else(|| names.find(" b/")).or_else(|| names.find(' '));
    let (old, new) = space.and_then(|at| names.split_at_checked(at)).unwrap_or((names, names));
    (unquote(old), unquote(new.trim_start()))
}

/// The name on a `---` or `+++` line, without the time that may follow it.
pub(super) fn marked(rest: &str) -> String {
    // Git ends a name that holds a space with a tab, so other trailing spaces are an editor's.
    let time = pattern!(r"\t| +\d{4}-\d\d-\d\d \d\d:\d\d").find(rest);
    unquote(time.and_then(|time| rest.get(..time.start())).unwrap_or(rest.trim_end()))
}

/// The path to report for an old and a new name: the new one if there is one, without its prefix.
pub(super) fn choose(old: &str, new: &str) -> String {
    let path = match common(old, new) {
        Some(path) => path,
        None if new == NO_FILE => old.strip_prefix("a/").unwrap_or(old),
        None if old == NO_FILE || old.starts_with("a/") => new.strip_prefix("b/").unwrap_or(new),
        None => new,
    };
    path.to_owned()
}

fn common<'a>(old: &str, new: &'a str) -> Option<&'a str> {
    if old == new {
        return Some(new);
    }
    let (old, new) = (old.split_once('/')?.1, new.split_once('/')?.1);
    (old == new).then_some(new)
}

/// Undoes git's C-style quoting, in which `naïve` is `"na\303\257ve"`.
pub(super) fn unquote(name: &str) -> String {
    let Some(quoted) = name.strip_prefix('"').and_then(|name| name.strip_suffix('"')) else {
        return name.to_owned();
    };
    let (mut rest, mut bytes) = (quoted.as_bytes(), Vec::new());
    loop {
        let (byte, after) = match rest {
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', after @ ..] => {
                ((a - b'0') << 6 | (b - b'0') << 3 | (c - b'0'), after)
            }
            [b'\\', letter, after @ ..] => {
                let control = (7..).zip(b"abtnvfr").find(|(_, known)| *known == letter);
                (control.map_or(*letter, |(byte, _)| byte), after)
            }
            [byte, after @ ..] => (*byte, after),
            [] => return String::from_utf8_lossy(&bytes).into_owned(),
        };
        bytes.push(byte);
        rest = after;
    }
}
