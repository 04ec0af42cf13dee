//! Bytes to lines, however the file was saved.

use std::borrow::Cow;

use crate::pattern::pattern;

/// Decodes UTF-8, UTF-16 or UTF-32. A byte that fits none becomes U+FFFD, since one diff can hold
/// files in many encodings.
pub(crate) fn text(bytes: &[u8]) -> Cow<'_, str> {
    match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if is_unmarked_utf16(bytes, u16::from_le_bytes) => utf16(bytes, u16::from_le_bytes),
        _ if is_unmarked_utf16(bytes, u16::from_be_bytes) => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes),
    }
}

/// Code is mostly ASCII, so in UTF-16 most units are a printable byte beside a zero.
fn is_unmarked_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    let units = || bytes.as_chunks().0.iter().take(512).map(|&pair| unit(pair));
    units().all(|unit| unit != 0)
        && units().filter(|unit| (9..127).contains(unit)).count() * 2 > units().count()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Cow<'static, str> {
    let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
    char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let units = bytes.as_chunks().0.iter().map(|&quad| unit(quad));
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Drops a byte-order mark and the codes of `git diff --color`.
pub(super) fn plain(text: &str) -> Cow<'_, str> {
    pattern!(r"\x1b\[[0-9;]*[mK]").replace_all(text.trim_start_matches('\u{feff}'), "")
}

/// Splits at LF or CRLF. A lone CR ends a line only in text without any LF, for git does not count it.
pub(super) fn lines(text: &str) -> Vec<&str> {
    let end = if text.contains('\n') { '\n' } else { '\r' };
    text.split_terminator(end).map(|line| line.trim_end_matches('\r')).collect()
}
