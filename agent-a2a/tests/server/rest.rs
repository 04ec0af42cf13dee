//! The HTTP+JSON binding.

use reqwest::Method;
use serde_json::{Value, json};
use typed_agent_a2a::Push;

use crate::client::*;
use crate::puppet::echo;
use crate::sse::{Events, outline};

#[tokio::test]
async fn every_route_works_with_and_without_a_tenant() {
    for prefix in ["", "acme/"] {
        let client = Client::of(echo().push(Push::new().allow_host("127.0.0.1"))).await;
        let request = |method, path: &str| client.request(method, &format!("{prefix}{path}"));
        let ok = async |request| {
            let (status, body) = read(request).await;
            assert_eq!(status, 200, "{body}");
            body
        };
        let send =
            |path, text| request(Method::POST, path).body(json!({ "message": message(text) }).to_string());
        let events = Events::of(send("message:stream", "hi")).await.raw().await;
        assert_eq!(outline(&events), ["SUBMITTED", "WORKING", "=hi.", "COMPLETED"]);
        let task = ok(send("message:send", "?")).await["task"].take();
        let path = format!("tasks/{}", task["id"].as_str().unwrap());
        assert_eq!(ok(request(Method::GET, &path)).await, task);
        assert_eq!(ok(request(Method::GET, &format!("{path}?historyLength=0"))).await.get("history"), None);
        let page = ok(request(
            Method::GET,
            "tasks?status=TASK_STATE_COMPLETED&includeArtifacts=True&pageSize=5&pageToken=",
        ))
        .await;
        assert_eq!((answer(&page["tasks"][0]), &page["totalSize"]), ("hi", &json!(1)));

        let configs = format!("{path}/pushNotificationConfigs");
        let body = json!({ "id": "a/b", "taskId": "ignored", "url": client.url }).to_string();
        let config = ok(request(Method::POST, &configs).body(body)).await;
        assert_eq!(ok(request(Method::GET, &format!("{configs}/a%2Fb"))).await, config);
        assert_eq!(ok(request(Method::GET, &configs)).await["configs"], json!([config]));
        ok(request(Method::DELETE, &format!("{configs}/a%2Fb"))).await;
        assert_eq!(ok(request(Method::GET, &configs)).await["configs"], json!([]));

        let subscribe = |method| Events::of(request(method, &format!("{path}:subscribe")));
        let streams = [subscribe(Method::GET).await, subscribe(Method::POST).await];
        assert_eq!(state(&ok(request(Method::POST, &format!("{path}:cancel"))).await), "CANCELED");
        for events in streams {
            assert_eq!(outline(&events.raw().await), ["INPUT_REQUIRED", "CANCELED"]);
        }
    }
}

#[tokio::test]
async fn an_error_has_its_status_and_its_reason() {
    let client = Client::of(echo()).await;
    let done = format!("tasks/{}", client.send(message("hi")).await["id"].as_str().unwrap());
    let (get, post) =
        (|path: &str| client.request(Method::GET, path), |path: &str| client.request(Method::POST, path));
    for (request, status, name, reason) in [
        (get("tasks/nothing"), 404, "NOT_FOUND", "TASK_NOT_FOUND"),
        (post(&format!("{done}:cancel")), 400, "FAILED_PRECONDITION", "TASK_NOT_CANCELABLE"),
        (get(&format!("{done}:subscribe")), 400, "FAILED_PRECONDITION", "UNSUPPORTED_OPERATION"),
        (post(&done), 404, "NOT_FOUND", "METHOD_NOT_FOUND"),
        (post("message:send").body("{"), 400, "INVALID_ARGUMENT", "JSON_PARSE"),
        (post("message:send"), 400, "INVALID_ARGUMENT", "INVALID_PARAMS"),
        (
            post("message:send").header("content-type", "text/plain"),
            415,
            "INVALID_ARGUMENT",
            "CONTENT_TYPE_NOT_SUPPORTED",
        ),
        (get("tasks").header("A2A-Version", "0.3"), 400, "FAILED_PRECONDITION", "VERSION_NOT_SUPPORTED"),
    ] {
        let (actual, body) = read(request).await;
        let error = &body["error"];
        let found = Value::from_iter([
            actual.into(),
            error["code"].clone(),
            error["status"].clone(),
            error["details"][0]["reason"].clone(),
        ]);
        assert_eq!(found, json!([status, status, name, reason]));
    }
}

#[tokio::test]
async fn the_answer_has_the_a2a_media_type_for_a_client_that_asks_for_it() {
    let client = Client::of(echo()).await;
    for (accept, expected) in
        [("*/*", "application/json"), ("application/a2a+json, application/json", "application/a2a+json")]
    {
        let response = client.request(Method::GET, "tasks").header("accept", accept).send().await.unwrap();
        assert_eq!(Vec::from_iter(response.headers().get_all("content-type")), [expected]);
    }
}
