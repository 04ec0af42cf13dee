//! Send, get and cancel.

use serde_json::{Value, json};
use typed_agent_a2a::{
    A2aServer, BoxError, Incoming, Message, Rejection, Reply, TaskContext, Worker, async_trait,
};

use crate::client::*;
use crate::puppet::{echo, puppet};

#[tokio::test]
async fn a_send_in_1_0_waits_and_answers_in_1_0() {
    let client = Client::of(echo()).await;
    let task = client.send(message("hello")).await;
    let expected = json!({
        "id": task["id"],
        "contextId": task["contextId"],
        "status": { "state": "TASK_STATE_COMPLETED", "timestamp": task["status"]["timestamp"] },
        "artifacts": [{
            "artifactId": task["artifacts"][0]["artifactId"],
            "name": "echo",
            "parts": [{ "text": "hello" }],
            "metadata": { "earlier": 0 },
        }],
        "history": [with(with(message("hello"), "taskId", &task["id"]), "contextId", &task["contextId"])],
    });
    assert_eq!(task, expected);
    let timestamp = task["status"]["timestamp"].as_str().unwrap();
    assert!(timestamp.ends_with('Z') && timestamp.parse::<jiff::Timestamp>().is_ok());
    assert_eq!(client.get(&task).await, task);
}

#[tokio::test]
async fn a_send_in_0_3_waits_and_answers_in_0_3_and_either_version_gets_the_task() {
    let client = Client::of(echo()).await;
    let task = client.result("message/send", json!({ "message": message_0_3("hello") })).await;
    assert_eq!((&task["kind"], &task["status"]["state"]), (&json!("task"), &json!("completed")));
    assert_eq!(task["artifacts"][0]["parts"], json!([{ "kind": "text", "text": "hello" }]));
    let sent = with(with(message_0_3("hello"), "taskId", &task["id"]), "contextId", &task["contextId"]);
    assert_eq!(task["history"], json!([sent]));
    assert_eq!(client.result("tasks/get", json!({ "id": task["id"] })).await, task);
    assert_eq!(client.get(&task).await["status"]["state"], "TASK_STATE_COMPLETED");
}

#[tokio::test]
async fn a_send_that_does_not_wait_returns_before_the_run_ends() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker)).await;
    let in_0_3 = json!({ "message": message_0_3("job"), "configuration": { "blocking": false } });
    for is_1_0 in [true, false] {
        let task = match is_1_0 {
            true => client.start(message("job")).await,
            false => client.result("message/send", in_0_3.clone()).await,
        };
        assert_eq!(state(&task).to_uppercase(), "SUBMITTED");
        let run = runs.next("job").await;
        assert_eq!(state(&client.get(&task).await), "WORKING");
        run.complete("done");
        assert_eq!(answer(&client.settled(&task).await), "done");
    }
}

#[tokio::test]
async fn a_caller_that_hangs_up_cancels_nothing() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker)).await;
    let run = tokio::select! {
        task = client.send(message("job")) => panic!("the send did not wait: {task}"),
        run = runs.next("job") => run,
    };
    let task = json!({ "id": run.task.id() });
    assert_eq!(state(&client.get(&task).await), "WORKING");
    run.complete("done");
    assert_eq!(answer(&client.settled(&task).await), "done");
}

#[tokio::test]
async fn a_cancel_drops_the_run_and_answers_the_waiting_send() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker)).await;
    let (sent, canceled) = tokio::join!(client.send(message("job")), async {
        let run = runs.next("job").await;
        let canceled = client.cancel(&json!({ "id": run.task.id() })).await;
        run.dropped().await;
        canceled
    });
    assert_eq!(state(&canceled), "CANCELED");
    assert_eq!(sent, canceled);
    assert_eq!(client.get(&sent).await, canceled);
}

#[tokio::test]
async fn a_finished_task_can_be_neither_canceled_nor_continued() {
    let client = Client::of(echo()).await;
    let canceled = client.cancel(&client.send(message("?")).await).await;
    assert_eq!(state(&canceled), "CANCELED");
    for task in [canceled, client.send(message("hello")).await] {
        assert_eq!(client.error_code("CancelTask", json!({ "id": task["id"] })).await, -32002);
        let more = json!({ "message": with(message("more"), "taskId", &task["id"]) });
        assert_eq!(client.error_code("SendMessage", more).await, -32004);
        assert_eq!(client.get(&task).await, task);
    }
}

#[tokio::test]
async fn a_task_that_asks_for_input_goes_on_with_the_next_message() {
    let client = Client::of(echo()).await;
    let asked = client.send(message("?")).await;
    assert_eq!((state(&asked), status_text(&asked)), ("INPUT_REQUIRED", "What?"));
    let elsewhere = json!({ "message": with(in_context("other", "this"), "taskId", &asked["id"]) });
    assert_eq!(client.error_code("SendMessage", elsewhere).await, -32602);
    let done = client.send(with(message("this"), "taskId", &asked["id"])).await;
    assert_eq!((&done["id"], &done["contextId"], answer(&done)), (&asked["id"], &asked["contextId"], "this"));
}

#[tokio::test]
async fn a_task_that_needs_a_sign_in_ends_the_wait_and_goes_on_with_the_next_message() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker)).await;
    let (task, ()) = tokio::join!(client.send(message("job")), async {
        runs.next("job").await.end(Ok(Reply::auth_required("Sign in first.")));
    });
    assert_eq!((state(&task), status_text(&task)), ("AUTH_REQUIRED", "Sign in first."));
    client.start(reply_to(&task, "done")).await;
    runs.next("done").await;
}

#[tokio::test]
async fn of_two_follow_ups_that_come_together_one_is_refused() {
    let client = Client::of(echo()).await;
    let asked = client.send(message("?")).await;
    let params = json!({ "message": with(message("this"), "taskId", &asked["id"]) });
    let (a, b) = tokio::join!(
        client.error_code("SendMessage", params.clone()),
        client.error_code("SendMessage", params)
    );
    assert!(matches!((a.as_i64(), b.as_i64()), (None, Some(-32004)) | (Some(-32004), None)), "{a} {b}");
}

#[tokio::test]
async fn history_length_keeps_the_newest_messages_oldest_first() {
    let client = Client::of(echo()).await;
    let asked = client.send(message("?")).await;
    let texts = |task: &Value| -> Option<Vec<Value>> {
        Some(task.get("history")?.as_array()?.iter().map(|it| it["parts"][0]["text"].clone()).collect())
    };
    let follow_up = with(message("this"), "taskId", &asked["id"]);
    let params = json!({ "message": follow_up, "configuration": { "historyLength": 1 } });
    assert_eq!(json!(texts(&client.result("SendMessage", params).await["task"])), json!(["this"]));
    for (length, expected) in [
        (json!(null), json!(["?", "What?", "this"])),
        (json!(0), json!(null)),
        (json!(2), json!(["What?", "this"])),
        (json!(2.0), json!(["What?", "this"])),
        (json!(99), json!(["?", "What?", "this"])),
    ] {
        let task = client.result("GetTask", json!({ "id": asked["id"], "historyLength": length })).await;
        assert_eq!(json!(texts(&task)), expected, "{length}");
    }
    assert_eq!(client.error_code("GetTask", json!({ "id": asked["id"], "historyLength": -1 })).await, -32602);
}

struct Moody;

#[async_trait]
impl Worker for Moody {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        match task.message().text().as_str() {
            "panic" => panic!("password hunter2"),
            "reject" => Err(Rejection::new("Not today.").into()),
            _ => Err("password hunter2".into()),
        }
    }

    async fn answer(&self, incoming: &Incoming) -> Option<Message> {
        (incoming.message().text() == "ping").then(|| Message::agent("pong"))
    }
}

#[tokio::test]
async fn an_error_or_a_panic_fails_its_task_and_shows_no_detail() {
    let client = Client::of(A2aServer::new(Moody).max_running_tasks(1)).await;
    for text in ["panic", "error"] {
        let task = client.send(in_context("c", text)).await;
        assert_eq!(state(&task), "FAILED");
        assert_eq!(status_text(&task), "The agent failed. The details are in the server's log.");
        assert!(!task.to_string().contains("hunter2") && task.get("artifacts").is_none());
    }
    let task = client.send(in_context("c", "reject")).await;
    assert_eq!((state(&task), status_text(&task)), ("REJECTED", "Not today."));
}

#[tokio::test]
async fn a_worker_can_answer_with_a_message_and_no_task() {
    let client = Client::of(A2aServer::new(Moody)).await;
    let result = client.result("SendMessage", json!({ "message": in_context("c", "ping") })).await;
    let id = &result["message"]["messageId"];
    let expected =
        json!({ "messageId": id, "contextId": "c", "role": "ROLE_AGENT", "parts": [{ "text": "pong" }] });
    assert_eq!(result, json!({ "message": expected }));
    let events = client.stream(message("ping")).await.rest().await;
    assert_eq!((events.len(), &events[0]["message"]["parts"]), (1, &expected["parts"]));
    assert_eq!(
        client.result("message/send", json!({ "message": message_0_3("ping") })).await["kind"],
        "message"
    );
}
