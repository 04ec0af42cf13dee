//! Finds a page's encoding, in the order that browsers do.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

/// How far into a page its own declaration is looked for.
const HEAD: usize = 4096;

/// By the byte order mark, the header, the markup, and last by whether the bytes are UTF-8.
pub(super) fn decode<'a>(bytes: &'a [u8], header: Option<&str>, is_markup: bool) -> Cow<'a, str> {
    let encoding = header
        .and_then(|label| Encoding::for_label(label.as_bytes()))
        .or_else(|| is_markup.then(|| declared(bytes))?)
        .unwrap_or_else(|| if str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 });
    encoding.decode(bytes).0
}

fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(bytes.get(..HEAD).unwrap_or(bytes)).to_ascii_lowercase();
    head.split('<').find_map(|tag| {
        let key = [("meta", "charset"), ("?xml", "encoding")]
            .into_iter()
            .find(|(name, _)| tag.starts_with(name))?
            .1;
        let value = tag.split('>').next()?.split_once(key)?.1.trim_start().strip_prefix('=')?;
        let label = value.split(['"', '\'', ' ', ';', '/']).find(|word| !word.is_empty())?;
        // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        Encoding::for_label(label.as_bytes()).map(Encoding::output_encoding)
    })
}
