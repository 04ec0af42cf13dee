//! Text of unknown origin, on its way into a table or an XML file.

use serde_json::Value;

const QUOTED: usize = 200;

/// One line, with control codes and marks that hide or reorder text spelled out, as `\u{1b}`.
pub(crate) fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        // After another character, `escape_debug` leaves combining marks alone.
        if c.is_ascii_graphic() || c == ' ' || format!("a{c}").escape_debug().count() == 2 {
            shown.push(c);
        } else {
            shown.extend(c.escape_default());
        }
    }
    shown
}

pub(crate) fn shorten(text: impl ToString, chars: usize) -> String {
    let mut text = text.to_string();
    if let Some((end, _)) = text.char_indices().nth(chars) {
        text.replace_range(end.., "…");
    }
    text
}

/// A value, as a reason quotes it.
pub(crate) fn quote(value: &Value) -> String {
    shorten(value, QUOTED)
}

/// Two values that differ. If they do so only late, their shared start is left out.
pub(crate) fn quote_both(values: [&Value; 2]) -> [String; 2] {
    let [a, b] = values.map(|value| {
        let mut value = value.clone();
        value.sort_all_objects();
        value.to_string()
    });
    let shared = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count();
    [a, b].map(|text| match shared.saturating_sub(QUOTED / 2) {
        0 => shorten(text, QUOTED),
        start => shorten(String::from_iter("…".chars().chain(text.chars().skip(start))), QUOTED),
    })
}
