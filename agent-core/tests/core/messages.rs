//! Messages as JSON.

use serde_json::Value;
use typed_agent_core::messages::{Download, ResponsePart, UserContent};

use crate::fixtures::*;

#[tokio::test]
async fn files_in_a_prompt_reach_the_model_and_survive_storage() {
    let prompt = Prompt::from("Compare.")
        .with(FileUrl::image("https://example.com/a.png").download(Download::Always))
        .with(FileUrl::audio("https://example.com/a.mp3"))
        .with(FileUrl::video("https://example.com/a.mp4"))
        .with(FileUrl::document("https://example.com/a.pdf"))
        .with(BinaryContent::new([0xfb, 0xff, 0], "application/pdf"));
    let model = TestModel::new();
    let messages = Agent::new(model.clone()).run(prompt.clone()).await.unwrap().messages;
    assert!(
        matches!(model.requests()[0].messages[0].request_parts(), [RequestPart::UserPrompt(sent)] if sent.content == prompt)
    );
    assert_eq!(serde_json::from_value::<Vec<Message>>(json!(messages)).unwrap(), messages);
}

#[test]
fn unknown_fields_and_kinds_survive_a_round_trip() {
    let time = "2026-01-02T03:04:05.678900Z";
    let stored = json!([
        { "kind": "request", "novel": 1, "parts": [
            { "part_kind": "user-prompt", "content": ["a", { "kind": "hologram", "id": 2 }], "timestamp": time, "novel": 3 },
            { "part_kind": "telepathy", "thought": 4 },
        ]},
        { "kind": "response", "timestamp": time, "finish_reason": "bored", "novel": 5, "parts": [
            { "part_kind": "thinking", "content": "hm", "signature": "sig", "provider_name": "anthropic" },
            { "part_kind": "smell", "of": 6 },
        ], "usage": {
            "input_tokens": 1, "output_tokens": 2, "cache_read_tokens": 0, "cache_write_tokens": 0,
            "output_reasoning_tokens": 0, "novel": 7,
        }},
    ]);
    assert_eq!(json!(serde_json::from_value::<Vec<Message>>(stored.clone()).unwrap()), stored);
}

#[test]
fn a_broken_message_names_what_is_wrong() {
    let read = |part: Value| {
        serde_json::from_value::<Message>(json!({ "kind": "response", "parts": [part] })).unwrap_err()
    };
    assert_says(read(json!({ "part_kind": "text", "content": 5 })), &["parts[0]", "content"]);
    assert_says(read(json!({ "content": "a" })), &["part_kind"]);
    assert_says(
        read(json!({ "part_kind": "file", "content": { "data": "!", "media_type": "a/b" } })),
        &["base64"],
    );
}

#[test]
fn the_older_retry_prompt_is_read() {
    let message: Message = serde_json::from_value(json!({ "kind": "request", "parts": [
        { "part_kind": "retry-prompt", "content": "Again.", "tool_name": "add", "tool_call_id": "1" },
        { "part_kind": "retry-prompt", "content": "Again.", "tool_name": null, "tool_call_id": "2" },
    ]}))
    .unwrap();
    let history = [message];
    assert_eq!(
        (outline(&history), outcomes(&history)),
        (vec!["result add".to_owned(), "feedback".to_owned()], vec![ToolOutcome::Retried])
    );
}

#[test]
fn debug_output_holds_no_signed_link_and_no_extra_body() {
    let shown = format!(
        "{:?} {:?}",
        Message::user(FileUrl::image("https://me:hunter2@example.com/a.png?sig=hunter2")),
        ModelSettings::new().extra_body("key", "hunter2"),
    );
    assert!(shown.contains("https://example.com/a.png") && !shown.contains("hunter2"), "{shown}");
}

#[tokio::test]
async fn stored_messages_of_the_first_release_are_read_in_full_and_go_on() {
    let stored = include_str!("stored/messages-1.json");
    let history: Vec<Message> = serde_json::from_str(stored).unwrap();
    assert_eq!(json!(history), serde_json::from_str::<Value>(stored).unwrap());

    // What is no longer known would survive that round trip too.
    let shown = format!("{history:?}");
    assert!(!shown.contains("Unknown") && !shown.contains("extra: {\""), "{shown}");
    let RequestPart::UserPrompt(prompt) = &history[0].request_parts()[1] else { panic!("{shown}") };
    let png = BinaryContent::new([0xfb, 0xff, 0], "image/png");
    let image =
        FileUrl::image("https://example.com/a.png").media_type("image/png").download(Download::Always);
    assert_eq!(prompt.content.items()[1], UserContent::Url(image));
    assert!(
        matches!(&history[1].as_response().unwrap().parts[4], ResponsePart::File(file) if file.content == png)
    );

    let result = Agent::new(ScriptedModel::new().text("Three.")).run_from(history.clone()).await.unwrap();
    assert_eq!((&result.messages[..history.len()], result.output.as_str()), (&history[..], "Three."));
}
