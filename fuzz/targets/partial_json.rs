//! Partial JSON does not depend on where the deltas cut the text, and agrees with serde_json once it is whole.
#![no_main]

#[path = "../../agent-core/src/json/partial/mod.rs"]
mod partial;

use partial::PartialJson;
use serde_json::Value;

fn snapshot(parser: &mut PartialJson) -> Option<Value> {
    parser.show(|value| value.cloned())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (mut whole, mut by_letter) = (PartialJson::default(), PartialJson::default());
    whole.push(text);
    for (count, letter) in text.chars().enumerate() {
        by_letter.push(letter.encode_utf8(&mut [0; 4]));
        if count < 64 {
            snapshot(&mut by_letter);
        }
    }
    assert_eq!(snapshot(&mut by_letter), snapshot(&mut whole));
    if let Ok(value @ (Value::Array(_) | Value::Object(_))) = serde_json::from_str(text) {
        assert_eq!(snapshot(&mut whole), Some(value));
    }
});
