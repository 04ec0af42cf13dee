//! How keys, times and records are written in columns. All of it is part of the stored format.

use std::time::{SystemTime, UNIX_EPOCH};

use aws_lc_rs::digest::{Context, SHA256};
use serde::de::DeserializeOwned;

use super::statement::Row;
use crate::BoxError;
use crate::store::{Key, TaskRecord};

pub(super) type Digest = [u8; 32];

pub(super) fn digest(texts: &[&str]) -> Digest {
    let mut context = Context::new(&SHA256);
    for text in texts {
        context.update(&(text.len() as u64).to_be_bytes());
        context.update(text.as_bytes());
    }
    let mut digest = Digest::default();
    digest.copy_from_slice(context.finish().as_ref());
    digest
}

pub(super) fn key(key: &Key) -> Digest {
    digest(&[key.owner(), key.id()])
}

/// A count as a column. No real count is too large for one.
pub(super) fn count(count: impl TryInto<i64>) -> i64 {
    count.try_into().unwrap_or(i64::MAX)
}

/// The last whole microsecond that is not after `time`.
pub(super) fn micros(time: SystemTime) -> i64 {
    match time.duration_since(UNIX_EPOCH) {
        Ok(after) => count(after.as_micros()),
        Err(before) => -count(before.duration().as_nanos().div_ceil(1000)),
    }
}

/// The first whole microsecond that is not before `time`.
pub(super) fn micros_up(time: SystemTime) -> i64 {
    match time.duration_since(UNIX_EPOCH) {
        Ok(after) => count(after.as_nanos().div_ceil(1000)),
        Err(before) => -count(before.duration().as_micros()),
    }
}

/// Has no limit on depth, since whatever could be written must be read again.
pub(super) fn parse<T: DeserializeOwned>(row: &Row) -> Result<T, BoxError> {
    let mut json = serde_json::Deserializer::from_slice(&row.body);
    json.disable_recursion_limit();
    T::deserialize(&mut json).map_err(|error| format!("a stored row cannot be read: {error}").into())
}

/// The records in rows of `whole, body` from the log, which come task by task.
pub(super) fn records(log: &[Row]) -> impl Iterator<Item = Result<TaskRecord, BoxError>> {
    log.chunk_by(|_, next| next.number == 0).filter_map(<[Row]>::split_first).map(|(whole, changes)| {
        let mut record: TaskRecord = parse(whole)?;
        for change in changes {
            record.apply(&parse(change)?);
        }
        Ok(record)
    })
}
