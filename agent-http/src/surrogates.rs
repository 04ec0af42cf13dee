//! JSON from JavaScript, whose strings can hold half a character.

use std::borrow::Cow;

/// The JSON with `\ufffd` for each escape that is half of a surrogate pair, which serde_json refuses.
/// JavaScript writes one for a string that was cut within an emoji.
pub fn without_lone_surrogates(json: &str) -> Cow<'_, str> {
    let unit = |at: usize| u16::from_str_radix(json.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
    let (mut mended, mut next) = (Cow::Borrowed(json), 0);
    for at in memchr::memchr_iter(b'\\', json.as_bytes()) {
        if at < next {
            continue;
        }
        next = at + 2;
        match unit(at) {
            Some(0xd800..0xdc00) if matches!(unit(at + 6), Some(0xdc00..0xe000)) => next = at + 12,
            Some(0xd800..0xe000) => mended.to_mut().replace_range(at..at + 6, "\\ufffd"),
            _ => {}
        }
    }
    mended
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_half_a_pair_is_replaced() {
        for (json, expected) in [
            (r"a\ud83d", r"a\ufffd"),
            (r"\uDE00\ud83d\ud83d\ude00é", r"\ufffd\ufffd\ud83d\ude00é"),
            (r"\\ud83d \u00e9 \ud8é\", r"\\ud83d \u00e9 \ud8é\"),
        ] {
            assert_eq!(super::without_lone_surrogates(json), expected);
        }
    }
}
