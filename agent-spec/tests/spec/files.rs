//! Files as people save them.

use std::fs;

use serde_json::json;
use typed_agent_spec::Spec;

use crate::{SAMPLE, folder, request, spec};

/// The text with each line end, in each encoding.
fn saved(text: &str) -> Vec<Vec<u8>> {
    let encodings = |text: String| {
        let marked = format!("\u{feff}{text}");
        let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        [text.into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), marked.into_bytes()]
    };
    [text.to_owned(), text.replace('\n', "\r\n")].into_iter().flat_map(encodings).collect()
}

#[tokio::test]
async fn a_bom_utf_16_or_crlf_changes_neither_the_agent_nor_a_mistakes_line() {
    let text = fs::read_to_string(SAMPLE).unwrap().replace("Be kind.", "Grüß 🦀.");
    let folder = folder(&[]);
    let path = folder.path().join("AGENT.YML");
    for bytes in saved(&text) {
        fs::write(&path, bytes).unwrap();
        let sent = request(&Spec::read(&path).unwrap(), json!({ "user_name": "Ada" })).await;
        assert_eq!(&*sent.instructions.unwrap(), "You help a shop's customers.\n\nThis is Ada.\nGrüß 🦀.");
    }
    for bytes in saved(&text.replace("max_tokens", "max_token")) {
        fs::write(&path, bytes).unwrap();
        let error = Spec::read(&path).unwrap().builder::<serde_json::Value, serde_json::Value>().unwrap_err();
        assert_eq!(error.line(), Some(12));
    }
    fs::write(&path, b"name: Gr\xFC\xDF").unwrap();
    assert!(Spec::read(&path).unwrap_err().message().ends_with("Save it as UTF-8"));
}

#[tokio::test]
async fn json_may_have_tabs_no_spaces_and_every_escape() {
    let text = "{\n\t\"model\":\"a\",\n\t\"instructions\":\t[\n\t\t\"\\ud83e\\udd80 \\u00fc \\/ \\\"no\\\"\"\n\t]\n}";
    let sent = request(&Spec::parse(text).unwrap(), json!({})).await;
    assert_eq!(&*sent.instructions.unwrap(), "🦀 ü / \"no\"");
}

#[tokio::test]
async fn anchors_and_merges_work_and_no_is_a_word() {
    let lines = "metadata: {base: &base {seed: 1, top_p: 1}}
model_settings: {<<: *base, seed: 2, stop_sequences: [no, y]}";
    let settings = request(&spec(lines).unwrap(), json!({})).await.settings;
    assert_eq!((settings.seed, settings.top_p), (Some(2), Some(1.0)));
    assert_eq!(settings.stop_sequences.unwrap(), ["no", "y"]);
}

#[tokio::test]
async fn a_number_keeps_its_leading_zero() {
    let lines = "instructions: '{{zip}} {{most}}'\ndeps_schema: {properties: {zip: {default: 01234}, most: {default: 1_000}}}";
    assert_eq!(request(&spec(lines).unwrap(), json!({})).await.instructions.as_deref(), Some("01234 1000"));
}
