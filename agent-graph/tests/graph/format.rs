//! Runs that an earlier release stored. The samples never change: a new format gets new ones.

use crate::workshop::*;

/// Both are one run of two parts: the second is made, and the first one's agent waits for approval.
const STATE: &str = include_str!("format-1.json");
const CHECKPOINTS: &str = include_str!("format-1.jsonl");

async fn load(lines: &str) -> Result<Option<GraphState>, CheckpointError> {
    let store = MemoryCheckpoints::new();
    for (line, position) in lines.lines().zip(0..) {
        store.append("job", position, Checkpoint::from_json(line.to_owned())?).await?;
    }
    GraphState::load(&store, "job").await
}

#[tokio::test]
async fn a_run_of_format_1_still_finishes() {
    for mut state in [serde_json::from_str(STATE).unwrap(), load(CHECKPOINTS).await.unwrap().unwrap()] {
        let shop = drilling();
        state.approve(&first_id(&state)).unwrap();
        let result = workflow().resume_with(state, shop.clone()).await.unwrap();
        assert_eq!((result.output.as_str(), result.usage.requests), ("holed+holed", 4));
        assert_eq!(shop.log(), "make0 drill3 assemble");
    }
}

#[tokio::test]
async fn every_kind_of_edit_of_format_1_is_still_read() {
    let state = load(include_str!("format-1-edits.jsonl")).await.unwrap().unwrap();
    let expected = r#"{"text":"ab","new":null,"list":[1,3,4,5],"count":2}"#;
    assert_eq!(
        (state.parse::<serde_json::Value>().unwrap().to_string().as_str(), state.node()),
        (expected, None)
    );
}

#[tokio::test]
async fn a_newer_format_or_a_damaged_list_is_refused() {
    let newer = |text: &str| text.replacen(r#""version":1"#, r#""version":2"#, 1);
    let error = serde_json::from_str::<GraphState>(&newer(STATE)).unwrap_err();
    assert!(error.to_string().contains("has format 2"), "{error}");
    assert!(load(&newer(CHECKPOINTS)).await.unwrap_err().to_string().contains("has format 2"));
    let (_, headless) = CHECKPOINTS.split_once('\n').unwrap();
    assert!(load(headless).await.unwrap_err().to_string().contains("first checkpoint is missing"));
    assert_eq!(load("").await.unwrap(), None);
}

#[tokio::test]
async fn a_state_that_the_graph_has_outgrown_is_refused_before_anything_is_saved() {
    for (field, value, expected) in [
        (
            "at",
            json!({ "node": "polish" }),
            "node `polish`, which the graph no longer has (it has `assemble`, ",
        ),
        ("at", json!({ "ask": "polish" }), "node `polish`, which the graph no longer has"),
        (
            "at",
            json!({ "fan_out": { "branch": "cut", "join": "plan" } }),
            "fan-out from `cut` to `plan`, which",
        ),
        ("input", json!(["wood"]), "the input of `make` cannot be read back"),
        ("state", json!({}), "does not fit the graph's `State`: missing field `plans`"),
    ] {
        let (mut json, store) =
            (serde_json::from_str::<serde_json::Value>(STATE).unwrap(), MemoryCheckpoints::new());
        json[field] = value;
        let run = workflow().resume_with(serde_json::from_value(json).unwrap(), drilling());
        let error = run.save_to(store.clone(), "new").await.unwrap_err();
        assert!(
            error.kind() == GraphErrorKind::InvalidState && error.to_string().contains(expected),
            "{error}"
        );
        assert!(error.state().is_some() && store.load("new").await.unwrap().is_empty());
    }
}
