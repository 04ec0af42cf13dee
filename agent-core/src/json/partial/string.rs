//! A JSON string that arrives in pieces, which may end in the middle of an escape.

pub(super) enum Progress {
    Open,
    Closed,
}

#[derive(Debug, Default, Clone)]
pub(super) struct OpenString {
    /// The whole characters so far.
    text: String,
    escape: Escape,
    /// The first half of a surrogate pair.
    high: Option<u16>,
}

#[derive(Debug, Default, Clone, Copy, PartialEq)]
enum Escape {
    #[default]
    None,
    Begun,
    Hex {
        unit: u16,
        digits: u8,
    },
}

impl OpenString {
    pub(super) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn into_text(self) -> String {
        self.text
    }

    /// Reads `input` up to the closing quote or its end. `None` at a character that JSON does not allow,
    /// which stays unread.
    pub(super) fn read(&mut self, input: &mut &str) -> Option<Progress> {
        loop {
            let plain = self.escape == Escape::None && self.high.is_none();
            if plain {
                let special = input.bytes().position(|byte| matches!(byte, b'"' | b'\\' | ..0x20));
                let (run, rest) = input.split_at(special.unwrap_or(input.len()));
                self.text.push_str(run);
                *input = rest;
            }
            let Some(byte) = input.bytes().next() else { return Some(Progress::Open) };
            let closed = plain && byte == b'"';
            if !closed {
                self.escape = self.after(byte)?;
            }
            *input = input.get(1..)?;
            if closed {
                return Some(Progress::Closed);
            }
        }
    }

    fn after(&mut self, byte: u8) -> Option<Escape> {
        let letter = match (self.escape, byte) {
            (Escape::None, b'\\') => return Some(Escape::Begun),
            (Escape::Begun, b'u') => return Some(Escape::Hex { unit: 0, digits: 0 }),
            (Escape::Hex { unit, digits }, _) => {
                let unit = (unit << 4) | char::from(byte).to_digit(16)? as u16;
                if digits < 3 {
                    return Some(Escape::Hex { unit, digits: digits + 1 });
                }
                if self.high.is_none() && (0xd800..0xdc00).contains(&unit) {
                    self.high = Some(unit);
                    return Some(Escape::None);
                }
                char::decode_utf16(self.high.take().into_iter().chain([unit])).next()?.ok()?
            }
            _ if self.high.is_some() => return None,
            (Escape::Begun, b'"' | b'\\' | b'/') => byte.into(),
            (Escape::Begun, b'b') => '\u{8}',
            (Escape::Begun, b'f') => '\u{c}',
            (Escape::Begun, b'n') => '\n',
            (Escape::Begun, b'r') => '\r',
            (Escape::Begun, b't') => '\t',
            _ => return None,
        };
        self.text.push(letter);
        Some(Escape::None)
    }
}
