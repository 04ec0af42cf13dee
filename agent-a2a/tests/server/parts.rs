//! Each kind of part, from one version of the protocol to the other.

use serde_json::{Value, json};

use crate::client::*;
use crate::puppet::echo;

fn parts_1_0() -> Value {
    json!([
        { "text": "a\u{0}<b>", "metadata": { "k": 1 } },
        { "data": { "big": 9_007_199_254_740_993_u64 } },
        { "data": [1, 2] },
        { "raw": "+/8=", "filename": "a.bin", "mediaType": "application/octet-stream" },
        { "url": "https://example.com/a.png", "mediaType": "image/png" },
    ])
}

fn parts_0_3() -> Value {
    json!([
        { "kind": "text", "text": "a\u{0}<b>", "metadata": { "k": 1 } },
        { "kind": "data", "data": { "big": 9_007_199_254_740_993_u64 } },
        { "kind": "data", "data": { "value": [1, 2] }, "metadata": { "data_part_compat": true } },
        { "kind": "file", "file": { "bytes": "+/8=", "name": "a.bin", "mimeType": "application/octet-stream" } },
        { "kind": "file", "file": { "uri": "https://example.com/a.png", "mimeType": "image/png" } },
    ])
}

#[tokio::test]
async fn parts_sent_in_either_version_read_the_same_in_both() {
    let client = Client::of(echo()).await;
    let in_1_0 = client.send(with(message(""), "parts", parts_1_0())).await;
    let in_0_3 = client
        .result("message/send", json!({ "message": with(message_0_3(""), "parts", parts_0_3()) }))
        .await;
    for task in [in_1_0, in_0_3] {
        assert_eq!(client.get(&task).await["artifacts"][0]["parts"], parts_1_0());
        let old = client.result("tasks/get", json!({ "id": task["id"] })).await;
        assert_eq!(old["artifacts"][0]["parts"], parts_0_3());
    }
}

#[tokio::test]
async fn snake_case_nulls_unknown_fields_and_url_safe_base64_are_read() {
    let client = Client::of(echo()).await;
    let parts = json!([{ "raw": "-_8", "text": null, "media_type": "a/b", "novel": 1 }]);
    let task = client
        .send(json!({ "message_id": "m", "context_id": "c", "taskId": null, "role": 1, "parts": parts }))
        .await;
    assert_eq!(task["contextId"], "c");
    assert_eq!(task["artifacts"][0]["parts"], json!([{ "raw": "+/8=", "mediaType": "a/b" }]));
}
