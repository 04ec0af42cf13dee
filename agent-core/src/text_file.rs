//! Text as people save it: UTF-8, or UTF-16 with a byte order mark. For the crates of typed-agent
//! alone; none of it is public API.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, ErrorKind, Read},
    path::Path,
};

/// The text without its byte order mark. `None` if the bytes are not text.
pub fn decode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    match split(bytes) {
        (rest, Some(_)) if rest.len() % 2 == 1 => None,
        (rest, Some(unit)) => char::decode_utf16(units(rest, unit)).map(Result::ok).collect(),
        (rest, None) => str::from_utf8(rest).ok().map(Cow::Borrowed),
    }
}

/// As [`decode`], with U+FFFD for what is not text.
pub fn decode_lossy(bytes: &[u8]) -> Cow<'_, str> {
    match split(bytes) {
        (rest, Some(unit)) => {
            char::decode_utf16(units(rest, unit)).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        }
        (rest, None) => String::from_utf8_lossy(rest),
    }
}

/// A file's text, with `\n` for CRLF. The error does not name the file.
pub fn read(path: &Path, max_bytes: u64) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(max_bytes.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > max_bytes {
        let why = format!("it is larger than the limit of {max_bytes} bytes");
        return Err(io::Error::new(ErrorKind::FileTooLarge, why));
    }
    let text = decode(&bytes).ok_or_else(|| io::Error::new(ErrorKind::InvalidData, NOT_TEXT))?;
    Ok(text.replace("\r\n", "\n"))
}

/// Why [`decode`] gave `None`.
pub const NOT_TEXT: &str = "it is neither UTF-8, nor UTF-16 with a byte order mark. Save it as UTF-8";

type Unit = fn([u8; 2]) -> u16;

/// What follows the mark, and how to read it if it is UTF-16.
fn split(bytes: &[u8]) -> (&[u8], Option<Unit>) {
    match bytes {
        [0xFF, 0xFE, rest @ ..] => (rest, Some(u16::from_le_bytes)),
        [0xFE, 0xFF, rest @ ..] => (rest, Some(u16::from_be_bytes)),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => (rest, None),
    }
}

fn units(bytes: &[u8], unit: Unit) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().copied().map(unit)
}
