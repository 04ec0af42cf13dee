//! Strings of a named `format`, in the forms that Rust's own types for them read.

use std::net::{Ipv4Addr, Ipv6Addr};

use base64::Engine;

/// The `nth` of "a", "b", .. "z", "ba", "bb", .., led by enough "a" to have `length` letters.
pub(super) fn word(mut nth: usize, length: usize) -> String {
    let mut letters = Vec::new();
    while nth > 0 || letters.len() < length.max(1) {
        letters.push(char::from(b'a' + (nth % 26) as u8));
        nth /= 26;
    }
    letters.into_iter().rev().collect()
}

/// The `nth` value of a format, if it is a known one. Formats of free length keep within `min..=max` if they can.
pub(super) fn formatted(format: &str, nth: usize, min: usize, max: usize) -> Option<String> {
    let framed = |frames: &[(&str, &str)]| {
        let texts = frames.iter().map(|(before, after)| {
            format!("{before}{}{after}", word(nth, min.saturating_sub(before.len() + after.len())))
        });
        texts.reduce(|best, next| if best.len() <= max { best } else { next })
    };
    let date = || {
        let seconds = i64::try_from(nth).ok()?.checked_mul(86_400)?.checked_add(1_704_067_200)?;
        Some(jiff::Timestamp::from_second(seconds).ok()?.to_string().get(..10)?.to_owned())
    };
    let time = format!("{:02}:{:02}:{:02}", nth / 3600 % 24, nth / 60 % 60, nth % 60);
    match format {
        "date" => date(),
        "time" => Some(format!("{time}Z")),
        "partial-time" => Some(time),
        "date-time" => Some(format!("{}T00:00:00Z", date()?)),
        "partial-date-time" => Some(format!("{}T00:00:00", date()?)),
        "zoned-date-time" => Some(format!("{}T00:00:00+00:00[UTC]", date()?)),
        "duration" => Some(format!("PT{}S", nth + 1)),
        "email" | "idn-email" => framed(&[("", "@example.com"), ("", "@a.co")]),
        "hostname" | "idn-hostname" => framed(&[("", ".example.com"), ("", "")]),
        "uri" | "url" | "iri" | "uri-reference" | "iri-reference" | "uri-template" => {
            framed(&[("https://example.com/", ""), ("http://", ".co"), ("a:", "")])
        }
        "json-pointer" => framed(&[("/", "")]),
        "relative-json-pointer" => framed(&[("0/", "")]),
        "uuid" | "uuid4" => Some(format!("00000000-0000-4000-8000-{nth:012x}")),
        // The blocks set aside for documentation.
        "ipv4" | "ip" => Some(Ipv4Addr::from(0xc000_0201_u32.wrapping_add(nth as u32)).to_string()),
        "ipv6" => Some(Ipv6Addr::from((0x2001_0db8 << 96) + 1 + nth as u128).to_string()),
        "byte" | "base64" => Some(base64::prelude::BASE64_STANDARD.encode(word(nth, min.div_ceil(4) * 3))),
        "decimal" | "int32" | "int64" | "uint32" | "uint64" => Some(nth.to_string()),
        _ => None,
    }
}
