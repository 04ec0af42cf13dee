//! Answers as other servers shape them, read as text and as types.

use futures_util::stream;
use serde_json::{Value, json};
use typed_agent_a2a::client::{Answer, ClientError, ClientErrorKind as Kind};

use crate::actor::Grade;
use crate::stub::{Stub, events, result, task};

async fn answer(task: Value) -> Result<Answer, ClientError> {
    Stub::new(move |_| result(json!({ "task": task }))).await.client().await.send("hi").await
}

async fn of_parts(parts: Value) -> Answer {
    answer(task("COMPLETED", parts)).await.unwrap()
}

#[tokio::test]
async fn a_type_is_found_in_any_data_part_or_in_the_text() {
    let grade = json!({ "points": 7.0, "remarks": [] });
    for parts in [json!([{ "data": [1] }, { "data": grade }]), json!([{ "text": grade.to_string() }])] {
        assert_eq!(of_parts(parts).await.parse::<Grade>().unwrap().points, 7);
    }
    let number = of_parts(json!([{ "text": "42" }])).await;
    assert_eq!((number.parse::<u8>().unwrap(), number.parse::<String>().unwrap().as_str()), (42, "42"));
}

#[tokio::test]
async fn an_answer_of_another_type_names_the_field_and_is_never_rounded() {
    for points in [json!(7.5), json!(300), json!("7")] {
        let error = of_parts(json!([{ "data": { "points": points, "remarks": [] } }]))
            .await
            .parse::<Grade>()
            .unwrap_err();
        assert_eq!(error.kind(), Kind::WrongOutput);
        assert!(error.to_string().contains("Grade`: points: invalid"), "{error}");
    }
    assert!(of_parts(json!([{ "data": 1e18 }])).await.parse::<u64>().is_err());
    assert!(of_parts(json!([{ "data": {} }])).await.parse::<String>().is_err());
}

#[tokio::test]
async fn an_artifact_is_chosen_by_its_name() {
    let mut both = task("COMPLETED", json!([]));
    both["artifacts"] =
        json!([{ "name": "min", "parts": [{ "data": 1 }] }, { "name": "max", "parts": [{ "data": 9 }] }]);
    let answer = answer(both).await.unwrap();
    assert_eq!(answer.parse_artifact::<u8>("max").unwrap(), 9);
    assert_eq!(answer.parse_artifact::<u8>("mean").unwrap_err().kind(), Kind::WrongOutput);
}

#[tokio::test]
async fn without_artifacts_the_answer_is_the_agents_last_word_and_never_the_callers() {
    let said = |role: &str| json!({ "messageId": "m", "role": role, "parts": [{ "text": "Last word" }] });
    let status = json!({ "state": "TASK_STATE_COMPLETED", "timestamp": "2026-01-02T03:04:05" });
    for (role, text) in [("ROLE_AGENT", "Last word"), ("ROLE_USER", "")] {
        let history = json!([{ "messageId": "empty", "role": "ROLE_AGENT" }, said(role)]);
        assert_eq!(
            answer(json!({ "id": "t", "status": status, "history": history })).await.unwrap().text(),
            text
        );
    }
}

#[tokio::test]
async fn only_a_completed_task_is_an_answer_whatever_its_artifacts() {
    for (state, kind) in [
        ("FAILED", Kind::Failed),
        ("REJECTED", Kind::Rejected),
        ("CANCELED", Kind::Canceled),
        ("INPUT_REQUIRED", Kind::InputRequired),
        ("AUTH_REQUIRED", Kind::AuthRequired),
        ("UNSPECIFIED", Kind::InvalidReply),
    ] {
        let error = answer(task(state, json!([{ "text": "Half an answer" }]))).await.unwrap_err();
        assert_eq!((error.kind(), error.question().is_some()), (kind, kind == Kind::InputRequired));
    }
}

#[tokio::test]
async fn a_chunk_without_append_starts_its_artifact_over() {
    let chunk = |id: &str, text: &str, append: bool| {
        let artifact = json!({ "artifactId": id, "parts": [{ "text": text }] });
        json!({ "artifactUpdate": { "taskId": "t", "artifact": artifact, "append": append } })
    };
    let updates = vec![
        json!({ "task": task("WORKING", json!([{ "text": "draft" }])) }),
        chunk("b", "Other", false),
        chunk("a", "Fin", false),
        chunk("a", "al", true),
        json!({ "statusUpdate": { "taskId": "t", "status": { "state": "TASK_STATE_COMPLETED" } } }),
    ];
    let stub = Stub::new(move |_| events(updates.clone(), stream::pending())).await;
    assert_eq!(stub.client().await.stream("hi").finish().await.unwrap().text(), "Final\n\nOther");
}
