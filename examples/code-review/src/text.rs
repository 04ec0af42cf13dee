//! Text on its way in and out: decoded, shortened, hashed, and kept from acting on a terminal or a URL.

use std::borrow::Cow;

use hmac_sha256::Hash as Sha256;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
pub(crate) use typed_agent::terminal::{is_unsafe, visible};

/// Makes text of unknown origin safe to print: line breaks stay, and other control codes are spelled out.
///
/// ```
/// assert_eq!(code_review::printable("\x1b[2Jgone"), r"\u{1b}[2Jgone");
/// ```
pub fn printable(text: &str) -> String {
    text.lines().map(visible).collect::<Vec<_>>().join("\n")
}

/// Mask before this, or the cut may leave half of a secret.
pub(crate) fn shorten(text: &str, bytes: usize) -> Cow<'_, str> {
    match text.split_at_checked(text.floor_char_boundary(bytes)) {
        Some((start, rest)) if !rest.is_empty() => format!("{start}…").into(),
        _ => text.into(),
    }
}

/// `1 file`, `2 files`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A path as part of a URL.
pub(crate) fn url_path(path: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    utf8_percent_encode(path, RESERVED).to_string()
}

/// A hash of some texts, the same in every version, as 32 hex digits.
pub(crate) fn digest<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    let mut hash = Sha256::new();
    for text in texts {
        hash.update((text.len() as u64).to_le_bytes());
        hash.update(text);
    }
    hash.finalize().iter().take(16).map(|byte| format!("{byte:02x}")).collect()
}

/// A file's text, however it was saved.
pub(crate) fn decode(bytes: &[u8]) -> String {
    crate::input::decode::text(bytes).trim_start_matches('\u{feff}').to_owned()
}

/// An environment variable, unless it is blank.
pub(crate) fn variable(name: &str) -> Option<String> {
    Some(std::env::var(name).ok()?.trim().to_owned()).filter(|value| !value.is_empty())
}

/// An error with its first cause, which for a connection is the one that says what happened.
pub(crate) fn with_causes(error: &dyn std::error::Error) -> String {
    let root = std::iter::successors(error.source(), |error| error.source()).last();
    match root.map(ToString::to_string).filter(|root| !error.to_string().contains(root)) {
        Some(root) => format!("{error}: {root}"),
        None => error.to_string(),
    }
}
