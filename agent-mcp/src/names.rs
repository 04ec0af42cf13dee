//! Tool names that every provider takes: 1 to 64 ASCII letters, digits, `_` or `-`, of which the
//! first is a letter or `_`.

use std::collections::HashMap;

const LONGEST: usize = 64;

/// `name` with `_` for each other character. One that is too long ends in a hash of the whole.
pub(crate) fn legal(name: &str) -> String {
    let plain = replaced(name);
    if (1..=LONGEST).contains(&plain.len()) { plain } else { hashed(name) }
}

/// A different legal name for each of `names`, whatever their order. One that is legal stays.
pub(crate) fn all_legal(names: &[String]) -> Vec<String> {
    let mut wanted = HashMap::<String, usize>::new();
    names.iter().for_each(|name| *wanted.entry(legal(name)).or_default() += 1);
    let choose = |name: &String| match legal(name) {
        plain if plain == *name || wanted.get(&plain) == Some(&1) => plain,
        _ => hashed(name),
    };
    names.iter().map(choose).collect()
}

fn replaced(name: &str) -> String {
    let start = if name.starts_with(|c: char| c.is_ascii_digit() || c == '-') { "_" } else { "" };
    start.to_owned() + &name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_")
}

/// Names stay in stored conversations, so the hash (FNV-1a) must never change.
fn hashed(name: &str) -> String {
    let hash =
        name.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    let stem = LONGEST - 9;
    format!("{:.stem$}_{hash:08x}", replaced(name))
}
