//! Snapshots of cut, chunked and malformed text.

use fastrand::Rng;
use serde_json::{Value, json};

use super::PartialJson;

fn read(text: &str) -> PartialJson {
    let mut parser = PartialJson::default();
    parser.push(text);
    parser
}

fn random_string(rng: &mut Rng) -> String {
    let pieces = [
        "a",
        "é",
        "😀",
        " ",
        "{",
        "]",
        r#"\""#,
        r"\\",
        r"\/",
        r"\b\f\n\r\t",
        r"\u00e9",
        r"\uD83D\ude00",
        r"\u0000",
    ];
    (0..rng.usize(0..5)).filter_map(|_| rng.choice(pieces)).collect()
}

fn random_container(rng: &mut Rng, depth: usize) -> String {
    let scalars =
        ["true", "false", "null", "0", "-0", "-12", "3.25", "1e-7", "6.02E+23", "18446744073709551616"];
    let object = rng.bool();
    let members: Vec<_> = (0..rng.usize(0..5))
        .map(|index| {
            let space = rng.choice(["", "", " ", "\r\n\t"]).unwrap();
            let key =
                if object { format!("\"{index}{}\"{space}:", random_string(rng)) } else { String::new() };
            let value = match rng.usize(0..if depth == 0 { 2 } else { 3 }) {
                0 => rng.choice(scalars).unwrap().to_owned(),
                1 => format!("\"{}\"", random_string(rng)),
                _ => random_container(rng, depth - 1),
            };
            format!("{space}{key}{space}{value}{space}")
        })
        .collect();
    if object { format!("{{{}}}", members.join(",")) } else { format!("[{}]", members.join(",")) }
}

/// Whether `later` is `earlier` with more at its end.
fn grows(earlier: &Value, later: &Value) -> bool {
    fn members_grow(earlier: Vec<&Value>, later: Vec<&Value>) -> bool {
        earlier.split_last().is_none_or(|(last, settled)| {
            later.starts_with(settled) && later.get(settled.len()).is_some_and(|later| grows(last, later))
        })
    }
    match (earlier, later) {
        (Value::String(earlier), Value::String(later)) => later.starts_with(earlier),
        (Value::Array(earlier), Value::Array(later)) => {
            members_grow(earlier.iter().collect(), later.iter().collect())
        }
        (Value::Object(earlier), Value::Object(later)) => {
            earlier.keys().eq(later.keys().take(earlier.len()))
                && members_grow(earlier.values().collect(), later.values().collect())
        }
        _ => earlier == later,
    }
}

#[test]
fn a_snapshot_holds_what_is_certain() {
    for (text, expected) in [
        ("{", json!({})),
        (r#"{"na"#, json!({})),
        (r#"{"name": "#, json!({})),
        (r#"{"name": ""#, json!({"name": ""})),
        (r#"["a\"#, json!(["a"])),
        (r#"["a\u00e"#, json!(["a"])),
        (r#"["a\ud83d\ude0"#, json!(["a"])),
        (r#"["a\ud83d\ude00"#, json!(["a😀"])),
        ("[1, 2", json!([1])),
        ("[1, 2 ", json!([1, 2])),
        ("[1e", json!([])),
        ("[tru", json!([])),
        ("[true", json!([true])),
        (r#"{"a": [{"b": [nul"#, json!({"a": [{"b": []}]})),
    ] {
        assert_eq!((read(text).snapshot(), read(text).is_complete()), (Some(expected), false), "{text}");
    }
}

#[test]
fn text_around_the_value_is_passed_over() {
    for before in
        ["Here:\n```json\n", "\u{feff}", "[see this] {name} [note] [1st] ", "{", "[1 ", "[\"a\n", "[é"]
    {
        let mut parser = read(&format!("{before}{}\n``` [2]", r#"{"a": 1}"#));
        assert_eq!((parser.snapshot(), parser.is_complete()), (Some(json!({"a": 1})), true), "{before}");
    }
    for text in ["", "Let me see", "[not", "{name}", r#"["\ud83dx"#, r#"["\ude00"#, "[01]", "[1,]", "[1}"] {
        assert_eq!(read(text).snapshot(), None, "{text}");
    }
}

#[test]
fn snapshots_grow_at_every_character_into_the_value_that_serde_json_reads() {
    for seed in 0..300 {
        let text = random_container(&mut Rng::with_seed(seed), 3);
        let mut parser = PartialJson::default();
        for (at, letter) in text.char_indices() {
            assert!(!parser.is_complete());
            let earlier = parser.snapshot();
            assert_eq!(earlier, read(&text[..at]).snapshot(), "{text} at {at}");
            parser.push(letter.encode_utf8(&mut [0; 4]));
            assert!(
                earlier.is_none_or(|earlier| grows(&earlier, &parser.snapshot().unwrap())),
                "{text} at {at}"
            );
        }
        assert!(parser.is_complete());
        assert_eq!(parser.snapshot(), Some(serde_json::from_str(&text).unwrap()), "{text}");
    }
}

#[test]
fn chunking_makes_no_difference_even_to_malformed_text() {
    let noise: Vec<char> = "{}[]\",:\\u-+.e0tn \né😀".chars().collect();
    for seed in 0..5000 {
        let rng = &mut Rng::with_seed(seed);
        let mut letters: Vec<char> = random_container(rng, 2).chars().collect();
        for _ in 0..rng.usize(0..4) {
            letters.insert(rng.usize(1..letters.len()), *rng.choice(&noise).unwrap());
        }
        let mut parser = PartialJson::default();
        for chunk in letters.chunks(rng.usize(1..9)) {
            parser.push(&String::from_iter(chunk));
        }
        let text = String::from_iter(letters);
        let mut whole = read(&text);
        assert_eq!(
            (parser.snapshot(), parser.is_complete()),
            (whole.snapshot(), whole.is_complete()),
            "{text}"
        );
        if let Ok(value) = serde_json::from_str(&text) {
            assert_eq!(whole.snapshot(), Some(value), "{text}");
        }
    }
}

#[test]
fn a_look_at_a_repeated_key_changes_nothing() {
    let mut parser = read(r#"{"a": 1, "b": 2, "a": ["x"#);
    for _ in 0..2 {
        assert_eq!(parser.snapshot().unwrap().to_string(), r#"{"a":["x"],"b":2}"#);
    }
    parser.push(r#"y"], "c": 3}"#);
    assert_eq!(parser.snapshot().unwrap().to_string(), r#"{"a":["xy"],"b":2,"c":3}"#);
}

#[test]
fn nesting_stops_at_128_levels() {
    let nested = |depth: usize| read(&format!("{}{}", "[".repeat(depth), "]".repeat(depth)));
    assert!(nested(128).is_complete());
    for depth in [129, 1_000_000] {
        assert!(!nested(depth).is_complete());
        assert_eq!(nested(depth).snapshot(), nested(128).snapshot());
    }
}

#[test]
fn a_megabyte_can_be_pushed_a_character_at_a_time() {
    let digits = "0".repeat(300_000);
    let text =
        format!(r#"{{"text": "{digits}", "number": 0.{digits}, "list": [{}1]}}"#, "1,".repeat(200_000));
    let mut parser = PartialJson::default();
    text.split_inclusive(|_| true).for_each(|letter| parser.push(letter));
    assert_eq!(parser.snapshot(), Some(serde_json::from_str(&text).unwrap()));
}
