//! The tasks and changes that the checks are made of.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use jiff::Timestamp;

use crate::news::{Chunk, News};
use crate::store::{Memo, Memos, Request, Store, TaskChange, TaskQuery, TaskRecord, TaskUpdate};
use crate::task::Status;
use crate::{Artifact, BoxError, Caller, Message, Task, TaskState};

/// Times count from the start of this hour, so that no store finds them too old.
pub(super) struct Clock(SystemTime);

impl Clock {
    pub(super) fn new() -> Self {
        let hours = Timestamp::now().as_second().unsigned_abs() / 3600;
        Self(SystemTime::UNIX_EPOCH + Duration::from_secs(hours * 3600))
    }

    pub(super) fn at(&self, micros: u64) -> SystemTime {
        self.0 + Duration::from_micros(micros)
    }
}

/// Texts that databases change, refuse, or take for one another.
pub(super) fn awkward_texts() -> Vec<String> {
    let short =
        ["", "a", "A", "a ", "a\0", "a\0b", "\\u0000", "'; --\"%_$1?", "\u{feff}é\r\n🦀", "e\u{301}", "é"];
    // It does not compress, so it is too long for an entry of PostgreSQL's indexes.
    let long =
        (0..2000_u64).map(|it| format!("{:x}", it.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 44)).collect();
    short.into_iter().map(String::from).chain([long]).collect()
}

pub(super) fn task(owner: &str, context: &str) -> TaskRecord {
    let (metadata, caller) = (Arc::default(), Caller::new(owner));
    let request = Request { message: 0, metadata, caller, extensions: Vec::new(), watched: false };
    TaskRecord::new(Task::submitted(context.to_owned(), Message::user(context)), request, Vec::new())
}

pub(super) async fn add(store: &dyn Store, owner: &str, context: &str) -> Result<TaskRecord, BoxError> {
    let record = task(owner, context);
    store.insert(record.clone()).await?;
    Ok(record)
}

pub(super) async fn add_at(
    store: &dyn Store,
    context: &str,
    time: SystemTime,
) -> Result<TaskRecord, BoxError> {
    let mut record = task("ann", context);
    record.task.status.timestamp = time.try_into()?;
    store.insert(record.clone()).await?;
    Ok(record)
}

pub(super) fn state(state: TaskState) -> TaskChange {
    TaskChange::of(News::of_status(Status::now(state, None)))
}

pub(super) fn chunk(text: &str) -> TaskChange {
    let artifact = Artifact::text("answer", text).with_id("answer");
    TaskChange::of(News { chunks: vec![Chunk { artifact, append: true, last: false }], ..News::default() })
}

pub(super) fn memos(turn: Option<&str>, checkpoint: Option<&str>) -> Result<Memos, BoxError> {
    Ok(Memos { turn: turn.map(Memo::new).transpose()?, checkpoint: checkpoint.map(Memo::new).transpose()? })
}

pub(super) fn texts(memos: Vec<Memo>) -> Result<Vec<String>, BoxError> {
    Ok(memos.iter().map(Memo::parse).collect::<Result<_, _>>()?)
}

/// Moves `record` on, and gives the update that does the same to a store.
pub(super) fn update(record: &mut TaskRecord, change: TaskChange, memos: Memos) -> TaskUpdate {
    record.apply(&change);
    TaskUpdate { head: record.head(), change, memos }
}

pub(super) async fn write_with(
    store: &dyn Store,
    record: &mut TaskRecord,
    change: TaskChange,
    memos: Memos,
) -> Result<(), BoxError> {
    match store.update(update(record, change, memos)).await? {
        true => Ok(()),
        false => Err("an update of the current revision was refused".into()),
    }
}

pub(super) async fn write(
    store: &dyn Store,
    record: &mut TaskRecord,
    change: TaskChange,
) -> Result<(), BoxError> {
    write_with(store, record, change, Memos::default()).await
}

pub(super) fn all_of(owner: &str) -> TaskQuery {
    TaskQuery {
        owner: owner.to_owned(),
        context_id: None,
        state: None,
        since: None,
        before: None,
        limit: 100,
    }
}
