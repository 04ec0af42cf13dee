//! Keeps text of unknown origin from acting on a terminal. For the crates of typed-agent alone; none of
//! it is public API.

/// Control codes, and the marks that reorder or hide what stands around them.
pub fn is_unsafe(c: char) -> bool {
    let is_hidden = matches!(
        c,
        '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}'
            | '\u{feff}' | '\u{e0000}'..='\u{e007f}'
    );
    is_hidden || c.is_control() && c != '\t'
}

/// One line, with each unsafe character spelled out, as `\u{1b}`.
pub fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unsafe(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}
