//! A text file that is changed and stays as it was saved: its encoding, its mark and its line ends.

use std::{
    borrow::Cow,
    io::{self, ErrorKind},
    ops::Range,
};

use typed_agent_core::text_file;

/// A file's text for showing, with `\n` for each line end and U+FFFD for what cannot be decoded.
pub(super) fn readable(bytes: &[u8]) -> io::Result<String> {
    let text = not_binary(text_file::decode_lossy(bytes))?;
    Ok(text.replace(if has_only_cr(&text) { "\r" } else { "\r\n" }, "\n"))
}

fn not_binary(text: Cow<'_, str>) -> io::Result<Cow<'_, str>> {
    let why = "it is binary, or in UTF-32, or in UTF-16 without a byte order mark";
    if text.contains('\0') { Err(io::Error::new(ErrorKind::InvalidData, why)) } else { Ok(text) }
}

fn has_only_cr(text: &str) -> bool {
    text.contains('\r') && !text.contains('\n')
}

/// Where `old` stands in `text`. It must stand there, and only once unless `all` is set.
pub(crate) fn places(text: &str, old: &str, all: bool) -> Result<Vec<Range<usize>>, &'static str> {
    let found: Vec<_> = text.match_indices(old).map(|(start, _)| start..start + old.len()).collect();
    match (found.first(), text.rfind(old)) {
        _ if old.is_empty() => Err("the text to replace is empty"),
        (None, _) => Err("the text to replace is not there. Read it again, and copy the text exactly"),
        // Searching from the end also finds a second place that overlaps the first.
        (Some(first), Some(last)) if !all && first.start != last => {
            Err("the text to replace is there more than once. Give more of what is around it")
        }
        _ => Ok(found),
    }
}

pub(super) struct TextFile {
    /// With its own line ends.
    text: String,
    has_mark: bool,
    utf16: Option<fn(u16) -> [u8; 2]>,
}

impl TextFile {
    pub(super) fn parse(bytes: &[u8]) -> io::Result<Self> {
        not_binary(text_file::decode_lossy(bytes))?;
        let text = text_file::decode(bytes).ok_or_else(|| io::Error::other(text_file::NOT_TEXT))?;
        let utf16: Option<fn(u16) -> [u8; 2]> = match bytes {
            [0xFF, 0xFE, ..] => Some(u16::to_le_bytes),
            [0xFE, 0xFF, ..] => Some(u16::to_be_bytes),
            _ => None,
        };
        let has_mark = utf16.is_some() || bytes.starts_with("\u{feff}".as_bytes());
        Ok(Self { text: text.into_owned(), has_mark, utf16 })
    }

    /// The file with other text.
    pub(super) fn rewritten(&self, text: &str) -> Vec<u8> {
        self.encode(&text.replace("\r\n", "\n").replace('\n', self.line_end()))
    }

    /// The file with `new` for `old`, and how often. All else keeps its bytes, mixed line ends too.
    pub(super) fn edited(&self, old: &str, new: &str, all: bool, limit: u64) -> io::Result<(Vec<u8>, usize)> {
        let end = self.line_end();
        let plain = self.text.replace(if end == "\r" { end } else { "\r\n" }, "\n");
        let places = places(&plain, &old.replace("\r\n", "\n"), all).map_err(io::Error::other)?;
        let new = new.replace("\r\n", "\n").replace('\n', end);
        // Where in `plain` each line end stands that is a byte longer in the file.
        let longer: Vec<_> =
            self.text.match_indices("\r\n").enumerate().map(|(nth, (at, _))| at - nth).collect();
        let in_file = |at| at + longer.partition_point(|&end| end < at);

        let (mut edited, mut from) = (String::new(), 0);
        for place in &places {
            edited.extend([self.text.get(from..in_file(place.start)).unwrap_or_default(), &new]);
            from = in_file(place.end);
            // No encoding here takes less than half of what UTF-8 does.
            super::within(edited.len() / 2, limit)?;
        }
        edited += self.text.get(from..).unwrap_or_default();
        Ok((self.encode(&edited), places.len()))
    }

    /// The line end of most lines.
    fn line_end(&self) -> &'static str {
        match self.text.matches("\r\n").count() * 2 > self.text.matches('\n').count() {
            true => "\r\n",
            false if has_only_cr(&self.text) => "\r",
            false => "\n",
        }
    }

    fn encode(&self, text: &str) -> Vec<u8> {
        let text = format!("{}{text}", if self.has_mark { "\u{feff}" } else { "" });
        match self.utf16 {
            Some(bytes_of) => text.encode_utf16().flat_map(bytes_of).collect(),
            None => text.into_bytes(),
        }
    }
}
