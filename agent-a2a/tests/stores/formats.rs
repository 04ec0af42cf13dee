//! Records, changes and broker messages of format 1. The samples are never edited.

use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use typed_agent_a2a::TaskState;
use typed_agent_a2a::broker::{TaskEvent, Wakeup};
use typed_agent_a2a::store::{Key, TaskChange, TaskRecord};

pub(crate) fn task_sample() -> Value {
    serde_json::from_str(include_str!("task-1.json")).unwrap()
}

/// Also checks that nothing is dropped in reading, and that a newer version is refused.
fn open<T: Serialize + DeserializeOwned>(sample: &Value) -> T {
    let read = T::deserialize(sample).unwrap();
    assert_eq!(serde_json::to_value(&read).unwrap(), *sample);
    let mut newer = sample.clone();
    newer["version"] = json!(2);
    assert!(T::deserialize(newer).is_err_and(|error| error.to_string().contains("format version 2")));
    read
}

#[test]
fn a_running_task_with_undelivered_pushes_is_read_with_its_changes() {
    let sample = task_sample();
    let mut record: TaskRecord = open(&sample["record"]);
    let head = record.head();
    assert_eq!((head.key(), head.state()), (&Key::new("alice", "t-1"), TaskState::Working));
    assert_eq!(head.due(), Some(head.status_time() + Duration::from_secs(15)));

    for change in sample["changes"].as_array().unwrap() {
        record.apply(&open::<TaskChange>(change));
    }
    let task = record.task();
    assert_eq!((record.revision(), task.state(), task.history().len()), (10, TaskState::Submitted, 2));
    assert_eq!(task.artifacts()[0].parts(), ["Hello".into()]);
    let webhooks = &serde_json::to_value(&record).unwrap()["webhooks"];
    assert_eq!((&webhooks[0]["config"]["id"], &webhooks[1]["config"]["id"]), (&json!("a"), &json!("c")));
    assert_eq!(webhooks[0]["undelivered"][0], json!({ "artifact": "notes" }));
}

#[test]
fn a_brokers_messages_are_read() {
    let sample: Value = serde_json::from_str(include_str!("broker-1.json")).unwrap();
    assert_eq!(open::<Wakeup>(&sample["wakeup"]).conversation(), &Key::new("alice", "c-1"));
    for (name, revision) in [("event", 7), ("gap", u64::MAX)] {
        let event: TaskEvent = open(&sample[name]);
        assert_eq!((event.task(), event.revision()), (&Key::new("alice", "t-1"), revision));
    }
}
