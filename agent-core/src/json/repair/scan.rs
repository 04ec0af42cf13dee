//! Finds the stretches of a reply that are, or were meant to be, JSON. It reads the text once.

use serde_json::Value;

const FENCE: &str = "```";

pub(super) enum Finding {
    Value(Value),
    /// Begins as JSON does, but does not parse.
    Broken(serde_json::Error),
    /// A bracket closes something that was never opened, so the values before it were parts of a broken one.
    Unopened,
}

pub(super) fn scan(text: &str) -> Vec<Finding> {
    let mut findings = Vec::new();
    // The findings before the latest fence, which no later bracket can enclose.
    let mut sealed = 0;
    let mut fenced = false;
    let mut rest = text;
    while let Some(start) = rest.find(['{', '[', '}', ']', '`']) {
        let (prose, tail) = rest.split_at(start);
        let length = if tail.starts_with(FENCE) {
            fenced = !fenced;
            let mut after = tail.trim_start_matches('`');
            if fenced {
                after = without_language(after);
                if let Some((value, remainder)) = fenced_scalar(after) {
                    findings.push(Finding::Value(value));
                    after = remainder;
                }
            }
            sealed = findings.len();
            tail.len() - after.len()
        } else if tail.starts_with(['{', '[']) {
            let meant = begins_as_json(tail);
            let length = bracketed_length(tail, fenced || !meant);
            let is_index = tail.starts_with('[') && prose.ends_with(|c: char| c.is_ascii_alphanumeric());
            match serde_json::from_str(tail.get(..length).unwrap_or(tail)) {
                _ if is_index && !meant => {}
                Ok(value) => findings.push(Finding::Value(value)),
                Err(cause) if meant || cause.is_eof() => findings.push(Finding::Broken(cause)),
                Err(_) => {}
            }
            length
        } else {
            if !tail.starts_with('`') && findings.len() > sealed {
                findings.truncate(sealed);
                findings.push(Finding::Unopened);
            }
            1
        };
        rest = tail.get(length..).unwrap_or_default();
    }
    findings
}

fn without_language(block: &str) -> &str {
    match block.split_at_checked(4) {
        Some((language, body)) if language.eq_ignore_ascii_case("json") => {
            body.trim_start_matches(['5', 'c'])
        }
        _ => block,
    }
}

/// A string, number or literal that fills a code block, and the text from the closing fence on.
fn fenced_scalar(block: &str) -> Option<(Value, &str)> {
    let block = block.trim_start();
    let length = match block.starts_with('"') {
        true => quoted_length(block.as_bytes()),
        false => block.find(|letter: char| letter.is_whitespace() || "`{[".contains(letter))?,
    };
    let (scalar, after) = block.split_at_checked(length)?;
    let after = Some(after.trim_start()).filter(|after| after.starts_with(FENCE))?;
    Some((serde_json::from_str(scalar).ok()?, after))
}

/// Tells an attempt at JSON from brackets in prose, such as `[see below]` or `{name}`.
fn begins_as_json(text: &str) -> bool {
    let inside = text.get(1..).unwrap_or_default().trim_start();
    match text.starts_with('{') {
        true => inside.starts_with(['"', '\'']) || inside.trim_start_matches(is_word).starts_with(':'),
        false => inside.starts_with(['"', '{', '[']),
    }
}

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// How far the bracket that opens `text` reaches. It is lenient, so that all of a broken value is passed
/// over and nothing nested in it is mistaken for an answer.
fn bracketed_length(text: &str, ends_at_fence: bool) -> usize {
    let bytes = text.as_bytes();
    let mut depth = 0usize;
    let mut only_numbers = true;
    let mut previous = b' ';
    let mut at = 0;
    while let Some(tail @ [byte, ..]) = bytes.get(at..) {
        let mut step = 1;
        match byte {
            b'{' | b'[' => depth += 1,
            // A value that goes on with `, "key":` was closed too early.
            b'}' | b']' if depth == 1 && !goes_on(tail) => return at + 1,
            b'}' | b']' => depth = (depth - 1).max(1),
            // An interval such as `[0, 10)`.
            b')' if only_numbers => return at + 1,
            b'"' if !previous.is_ascii_alphanumeric() => step = quoted_length(tail),
            b'\'' if b"{[,:".contains(&previous) => step = quoted_length(tail),
            b'`' if ends_at_fence && tail.starts_with(FENCE.as_bytes()) => return at,
            _ => {}
        }
        only_numbers &= at == 0 || byte.is_ascii_digit() || b" ,.-".contains(byte);
        if !byte.is_ascii_whitespace() {
            previous = *byte;
        }
        at += step;
    }
    text.len()
}

/// Whether another member of an object follows the closing bracket that starts `text`.
fn goes_on(text: &[u8]) -> bool {
    let after = text.get(1..).unwrap_or_default().trim_ascii_start();
    let Some(key) = after.strip_prefix(b",").map(<[u8]>::trim_ascii_start) else { return false };
    key.starts_with(b"\"")
        && key.get(quoted_length(key)..).is_some_and(|rest| rest.trim_ascii_start().starts_with(b":"))
}

/// The length of the string whose quote starts `text`, or of all the text if it is never closed.
fn quoted_length(text: &[u8]) -> usize {
    let mut at = 1;
    while let Some(byte) = text.get(at) {
        at += if *byte == b'\\' { 2 } else { 1 };
        if Some(byte) == text.first() {
            return at;
        }
    }
    text.len()
}
