//! Push configs, and what their webhooks receive.

use std::time::Duration;

use serde_json::{Value, json};
use typed_agent_a2a::store::{Key, MemoryStore, Store};
use typed_agent_a2a::{A2aServer, Push};

use crate::client::*;
use crate::clock::{Clock, around};
use crate::puppet::{echo, puppet};
use crate::remote::backends;
use crate::sse::outline;
use crate::webhook::Webhook;

fn local() -> Push {
    Push::new().allow_host("127.0.0.1").first_delay(Duration::from_millis(1))
}

fn with_hook(text: &str, config: Value) -> Value {
    json!({ "message": message(text), "configuration": { "taskPushNotificationConfig": config } })
}

#[tokio::test]
async fn pushes_come_in_order_with_their_credentials_are_retried_and_never_delay_the_task() {
    let ((store, _), mut hook) = (backends(), Webhook::start().await);
    let client = Client::of(echo().push(local()).store(store)).await;
    let config = json!({ "url": hook.server.url, "token": "t0", "authentication": { "scheme": "Basic", "credentials": "c0" } });
    assert_eq!(answer(&client.result("SendMessage", with_hook("hi", config)).await["task"]), "hi");

    let mut bodies = Vec::new();
    for status in [503, 500, 200, 429, 200] {
        bodies.push(hook.answer(status).await);
    }
    let last = hook.next().await;
    bodies.push(last.body.clone());
    assert_eq!(outline(&bodies), ["WORKING", "WORKING", "WORKING", "=hi.", "=hi.", "COMPLETED"]);
    let headers =
        ["authorization", "x-a2a-notification-token", "content-type"].map(|name| last.headers[name].clone());
    assert_eq!(headers, ["Basic c0", "t0", "application/a2a+json"]);
}

#[tokio::test]
async fn a_push_is_given_up_after_its_retries_or_a_refusal_and_a_redirect_is_not_followed() {
    let mut hook = Webhook::start().await;
    let client = Client::of(echo().push(local().retries(1))).await;
    client.result("SendMessage", with_hook("hi", json!({ "url": hook.server.url }))).await;
    let bodies =
        [hook.answer(500).await, hook.answer(500).await, hook.answer(307).await, hook.answer(200).await];
    assert_eq!(outline(&bodies), ["WORKING", "WORKING", "=hi.", "COMPLETED"]);
}

#[tokio::test]
async fn a_failure_is_pushed_as_a_whole_task_in_0_3_while_another_webhook_hangs() {
    let ((worker, mut runs), mut hook, mut stuck) =
        (puppet(), Webhook::start().await, Webhook::start().await);
    let client = Client::of(A2aServer::new(worker).push(local())).await;
    let params = with_hook("job", json!({ "url": stuck.server.url }));
    let ((), task) = tokio::join!(
        async {
            let run = runs.next("job").await;
            let params =
                json!({ "taskId": run.task.id(), "pushNotificationConfig": { "url": hook.server.url } });
            client.result("tasks/pushNotificationConfig/set", params).await;
            run.end(Err("password hunter2".into()));
        },
        client.result("SendMessage", params)
    );
    let (_held, push) = (stuck.next().await, hook.next().await);
    assert_eq!(push.body, client.result("tasks/get", json!({ "id": task["task"]["id"] })).await);
    assert_eq!(
        (state(&push.body), push.headers["content-type"].to_str().unwrap()),
        ("failed", "application/json")
    );
}

#[tokio::test]
async fn a_chat_platform_gets_the_finished_task_alone_as_a_response_with_its_token_as_the_bearer() {
    let mut hook = Webhook::start().await;
    let client = Client::of(echo().push(local().as_json_rpc_response())).await;
    let config =
        json!({ "url": hook.server.url, "token": "t0", "authentication": { "schemes": ["Bearer"] } });
    let configuration = json!({ "blocking": false, "pushNotificationConfig": config });
    let task = client
        .result("message/send", json!({ "message": message_0_3("hi"), "configuration": configuration }))
        .await;
    let push = hook.next().await;
    let task = client.result("tasks/get", json!({ "id": task["id"] })).await;
    assert_eq!((answer(&task), &push.body), ("hi", &json!({ "jsonrpc": "2.0", "id": 7, "result": task })));
    assert_eq!(push.headers["authorization"], "Bearer t0");
}

#[tokio::test]
async fn pushes_that_a_dead_server_left_undelivered_are_sent_by_the_next() {
    let ((store, _), mut hook) = (backends(), Webhook::start().await);
    let client = Client::of(echo().push(local()).store(store.clone())).await;
    let task =
        client.result("SendMessage", with_hook("hi", json!({ "url": hook.server.url }))).await["task"].take();
    let _unanswered = hook.next().await;

    // The store as it would be found once the courier's lease has run out.
    let mut record = json!(store.get(&Key::new("", task["id"].as_str().unwrap())).await.unwrap());
    record["webhooks"][0]["lease"]["until"] = "2001-01-01T00:00:00Z".into();
    let restored = MemoryStore::new();
    restored.insert(serde_json::from_value(record).unwrap()).await.unwrap();
    let _next = Client::of(echo().push(local()).store(restored)).await;
    let bodies = [hook.answer(200).await, hook.answer(200).await, hook.answer(200).await];
    assert_eq!(outline(&bodies), ["WORKING", "=hi.", "COMPLETED"]);
}

#[tokio::test]
async fn a_config_that_comes_after_the_end_is_told_of_it() {
    let (client, mut hook) = (Client::of(echo().push(local())).await, Webhook::start().await);
    let task = client.send(message("hi")).await;
    client
        .result("CreateTaskPushNotificationConfig", json!({ "taskId": task["id"], "url": hook.server.url }))
        .await;
    assert_eq!(outline(&[hook.answer(200).await, hook.answer(200).await]), ["=hi.", "COMPLETED"]);
    assert_eq!(client.get(&task).await, task);
}

#[tokio::test]
async fn configs_are_set_read_paged_and_deleted_in_both_versions_and_credentials_are_not_shown() {
    let client = Client::of(echo().push(local())).await;
    let id = &client.send(message("?")).await["id"];
    let shown = json!({ "taskId": id, "id": "a", "url": client.url, "token": "t0", "authentication": { "scheme": "Bearer" } });
    let given = with(shown.clone(), "authentication", json!({ "scheme": "Bearer", "credentials": "c0" }));
    assert_eq!(client.result("CreateTaskPushNotificationConfig", given).await, shown);
    assert_eq!(
        client.result("GetTaskPushNotificationConfig", json!({ "task_id": id, "id": "a" })).await,
        shown
    );
    let nameless = json!({ "taskId": id, "pushNotificationConfig": { "url": client.url } });
    let old = client.result("tasks/pushNotification/set", nameless).await;
    assert_eq!(
        old,
        json!({ "taskId": id, "pushNotificationConfig": { "id": "default", "url": client.url } })
    );

    let list =
        async |params| client.result("ListTaskPushNotificationConfigs", with(params, "taskId", id)).await;
    let page = list(json!({ "pageSize": 1 })).await;
    assert_eq!(page["configs"], json!([shown]));
    let page = list(json!({ "pageToken": page["nextPageToken"] })).await;
    assert_eq!([&page["configs"][0]["id"], &page["nextPageToken"]], ["default", ""]);
    for _ in 0..2 {
        assert_eq!(
            client.result("DeleteTaskPushNotificationConfig", json!({ "taskId": id, "id": "a" })).await,
            json!({})
        );
    }
    assert_eq!(
        client.error_code("GetTaskPushNotificationConfig", json!({ "taskId": id, "id": "a" })).await,
        -32001
    );
    assert_eq!(client.result("tasks/pushNotificationConfig/list", json!({ "id": id })).await, json!([old]));

    let create = async || {
        client
            .error_code("CreateTaskPushNotificationConfig", json!({ "taskId": id, "url": client.url }))
            .await
    };
    for _ in 1..16 {
        assert_eq!(create().await, Value::Null);
    }
    assert_eq!(create().await, -32602);
}

#[tokio::test]
async fn a_webhook_that_is_not_allowed_is_refused_and_makes_no_task() {
    let hook = Webhook::start().await;
    let url = &hook.server.url;
    let only_localhost = Push::new().allow_host("localhost").only_allowed_hosts();
    for (push, config) in [
        (Push::new(), json!({ "url": url })),
        (Push::new(), json!({ "url": url.replace("127.0.0.1", "localhost") })),
        (Push::new(), json!({ "url": url.replace("127.0.0.1", "0x7f.1") })),
        (only_localhost, json!({ "url": url })),
        (local(), json!({ "url": url.replace("http", "ftp") })),
        (local(), json!({ "url": url, "token": "a\r\nX-Injected: 1" })),
        (local(), json!({ "url": url, "token": "a".repeat(20_000) })),
    ] {
        let client = Client::of(echo().push(push)).await;
        assert_eq!(client.error_code("SendMessage", with_hook("hi", config)).await, -32602);
        assert_eq!(client.result("ListTasks", json!({})).await["totalSize"], 0);
    }
    assert!(hook.pushes.is_empty());
}

#[tokio::test]
async fn a_config_may_have_16_kib() {
    let (hook, client) = (Webhook::start().await, Client::of(echo().push(local())).await);
    let (task, url) = (client.send(message("?")).await, &hook.server.url);
    let room = (16 << 10) - 3 * size_of::<String>() - url.len() - 1;
    for (bytes, code) in [(room, Value::Null), (room + 1, json!(-32602))] {
        let config = json!({ "taskId": task["id"], "id": "a", "url": url, "token": "t".repeat(bytes) });
        assert_eq!(client.error_code("CreateTaskPushNotificationConfig", config).await, code);
    }
}

#[tokio::test]
async fn by_default_a_push_is_tried_nine_times_and_an_attempt_ends_after_15_seconds() {
    let (mut hook, client) = (Webhook::start().await, Client::of(echo().push(local())).await);
    client.result("SendMessage", with_hook("hi", json!({ "url": hook.server.url }))).await;
    let unanswered = hook.next().await;
    skip(16).await;
    for _ in 0..8 {
        assert_eq!(hook.answer(503).await, unanswered.body);
    }
    assert_ne!(hook.answer(200).await, unanswered.body);
}

#[tokio::test(start_paused = true)]
async fn a_webhook_has_15_seconds_to_answer() {
    let clock = Clock::hold();
    for (wait, in_time) in around(15) {
        let push = local().first_delay(Duration::ZERO);
        let (mut hook, client) = (Webhook::start().await, Client::of(echo().push(push)).await);
        client.result("SendMessage", with_hook("hi", json!({ "url": hook.server.url }))).await;
        let slow = hook.next().await;
        clock.pass(wait).await;
        drop(slow);
        assert_eq!(outline(&[hook.answer(200).await]), [if in_time { "=hi." } else { "WORKING" }]);
    }
}

#[tokio::test(start_paused = true)]
async fn by_default_the_pause_before_a_retry_doubles_from_a_second_to_a_minute() {
    let (clock, (store, _), mut hook) = (Clock::hold(), backends(), Webhook::start().await);
    let client = Client::of(echo().push(Push::new().allow_host("127.0.0.1")).store(store.clone())).await;
    client.result("SendMessage", with_hook("hi", json!({ "url": hook.server.url }))).await;
    let writes = || store.rows.lock().unwrap().values().map(Vec::len).sum::<usize>();
    for seconds in [1, 2, 4, 8, 16, 32, 60, 60] {
        let before = writes();
        assert_eq!(outline(&[hook.answer(503).await]), ["WORKING"]);
        // The courier renews its lease, and then pauses. Jitter takes up to half off the pause.
        soon(async {
            while writes() == before {
                tokio::task::yield_now().await;
            }
        })
        .await;
        let (half, step) = (Duration::from_secs(seconds) / 2, Duration::from_millis(1));
        clock.pass(half - step).await;
        assert!(hook.pushes.is_empty(), "{seconds}");
        clock.pass(half + step).await;
    }
    assert_eq!(outline(&[hook.answer(503).await, hook.answer(200).await]), ["WORKING", "=hi."]);
}

#[tokio::test(start_paused = true)]
async fn past_256_pushes_at_once_the_next_waits() {
    let (clock, mut hook) = (Clock::hold(), Webhook::start().await);
    let (client, mut held) = (Client::of(echo().push(local())).await, Vec::new());
    let params = with_hook("hi", json!({ "url": hook.server.url }));
    for _ in 0..256 {
        client.result("SendMessage", params.clone()).await;
        held.push(hook.next().await);
    }
    let last = client.result("SendMessage", params).await;
    clock.pass(Duration::from_secs(14)).await;
    assert!(hook.pushes.is_empty());
    held.pop();
    assert_eq!(hook.next().await.body["statusUpdate"]["taskId"], last["task"]["id"]);
}
