//! Keeps text from the change, or from a model, from acting on a terminal or hiding from a reader.

use std::borrow::Cow;

/// Control codes, and the marks that reorder or hide what stands around them.
pub(crate) fn is_unsafe(c: char) -> bool {
    let is_hidden = matches!(
        c,
        '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}'
            | '\u{feff}' | '\u{e0000}'..='\u{e007f}'
    );
    is_hidden || c.is_control() && c != '\t'
}

/// One line, with each unsafe character spelled out, as `\u{1b}`.
pub(crate) fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unsafe(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}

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
