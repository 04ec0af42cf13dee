//! Calls that are wrong, and the choice of version.

use reqwest::Method;
use serde_json::{Value, json};

use crate::client::*;
use crate::puppet::echo;

#[tokio::test]
async fn a_broken_envelope_gets_its_json_rpc_error() {
    let client = Client::of(echo()).await;
    for (body, code, id) in [
        ("", -32700, json!(null)),
        (r#"{"jsonrpc":"2.0","id":1,"#, -32700, json!(null)),
        ("[]", -32600, json!(null)),
        ("3", -32600, json!(null)),
        (r#"{"id":1,"method":"GetTask"}"#, -32600, json!(1)),
        (r#"{"jsonrpc":"1.0","id":"a","method":"GetTask"}"#, -32600, json!("a")),
        (r#"{"jsonrpc":"2.0","id":1}"#, -32600, json!(1)),
        (r#"{"jsonrpc":"2.0","id":{},"method":"GetTask"}"#, -32600, json!(null)),
        (r#"{"jsonrpc":"2.0","id":1,"method":"tasks/send"}"#, -32601, json!(1)),
        (r#"{"jsonrpc":"2.0","id":1,"method":"GetTask"}"#, -32602, json!(1)),
        (r#"{"jsonrpc":"2.0","id":1,"method":"GetTask","params":[]}"#, -32602, json!(1)),
    ] {
        let (status, response) = read(client.post(body)).await;
        assert_eq!((status, &response["error"]["code"], &response["id"]), (200, &json!(code), &id), "{body}");
    }
}

#[tokio::test]
async fn the_older_form_of_send_is_accepted() {
    let client = Client::of(echo()).await;
    let older = json!({ "role": "user", "parts": [{ "type": "text", "text": "hello" }] });
    let task = client.result("message/send", json!({ "message": older })).await;
    assert_eq!((state(&task), answer(&task)), ("completed", "hello"));
    assert!(task["history"][0]["messageId"].as_str().is_some_and(|id| !id.is_empty()));
}

#[tokio::test]
async fn bad_parameters_name_their_field() {
    let client = Client::of(echo()).await;
    let (new, old) = (
        |key, value: Value| with(message("a"), key, value),
        |key, value: Value| with(message_0_3("a"), key, value),
    );
    for (method, message, field) in [
        ("SendMessage", new("messageId", json!(null)), "messageId"),
        ("SendMessage", new("role", json!("user")), "role"),
        ("SendMessage", new("parts", json!([])), "parts"),
        ("SendMessage", new("parts", json!([{}])), "parts[0]"),
        ("SendMessage", new("parts", json!([{ "text": "a", "data": 1 }])), "parts[0]"),
        ("SendMessage", new("parts", json!([{ "raw": "*" }])), "parts[0].raw"),
        ("SendMessage", new("contextId", json!("c".repeat(257))), "contextId"),
        ("message/send", old("messageId", json!(null)), "messageId"),
        ("message/send", with(old("messageId", json!(null)), "kind", json!(null)), "messageId"),
        ("message/send", old("parts", json!([{ "text": "a" }])), "parts[0].kind"),
        ("message/send", old("parts", json!([{ "kind": "text", "text": 1 }])), "parts[0].text"),
        ("message/send", old("parts", json!([{ "kind": "data", "data": [] }])), "parts[0].data"),
    ] {
        let error = &client.call(method, json!({ "message": message })).await["error"];
        assert_eq!(error["code"], -32602, "{message}");
        assert!(error["message"].as_str().unwrap().contains(&format!("`params.message.{field}`")), "{error}");
    }
}

#[tokio::test]
async fn an_unknown_task_is_not_found_by_any_operation() {
    let client = Client::of(echo()).await;
    let follow_up = json!({ "message": with(message("a"), "task_id", "nothing") });
    assert_eq!(client.error_code("SendMessage", follow_up).await, -32001);
    for method in ["GetTask", "CancelTask", "tasks/get", "tasks/cancel"] {
        let error = &client.call(method, json!({ "id": "nothing" })).await["error"];
        let info = json!({
            "@type": "type.googleapis.com/google.rpc.ErrorInfo",
            "reason": "TASK_NOT_FOUND",
            "domain": "a2a-protocol.org",
        });
        assert_eq!((&error["code"], &error["data"]), (&json!(-32001), &json!([info])));
    }
}

#[tokio::test]
async fn what_the_card_does_not_declare_is_refused_by_its_own_code() {
    let client = Client::of(echo().push(typed_agent_a2a::Push::off())).await;
    assert_eq!(client.card().await["capabilities"]["pushNotifications"], false);
    for (method, code) in [
        ("GetExtendedAgentCard", -32004),
        ("CreateTaskPushNotificationConfig", -32003),
        ("tasks/pushNotificationConfig/get", -32003),
    ] {
        assert_eq!(client.error_code(method, json!({})).await, code, "{method}");
    }
    let configuration = json!({ "pushNotificationConfig": { "url": client.url } });
    let params = json!({ "message": message_0_3("a"), "configuration": configuration });
    assert_eq!(client.error_code("message/send", params).await, -32003);
}

#[tokio::test]
async fn the_version_comes_from_the_header_or_the_query_or_the_method() {
    let client = Client::of(echo()).await;
    for (version, method, code) in [
        ("1.0", "GetTask", -32001),
        ("1.0.1", "GetTask", -32001),
        ("0.3.0", "tasks/get", -32001),
        ("", "tasks/get", -32001),
        ("", "GetTask", -32001),
        ("1.0", "tasks/get", -32601),
        ("2.0", "GetTask", -32009),
    ] {
        let body = envelope(method, json!({ "id": "nothing" }));
        let in_query = client.request(Method::POST, &format!("?A2A-Version={version}")).body(body.clone());
        for request in [client.post(body).header("A2A-Version", version), in_query] {
            assert_eq!(read(request).await.1["error"]["code"], code, "{version} {method}");
        }
    }
}
