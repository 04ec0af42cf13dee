//! Estimates of the memory that a stored task takes.

use serde_json::Value;

use crate::store::{Memo, TaskChange, TaskRecord};
use crate::{Artifact, Content, Message, Metadata, Part};

/// Stands for a value's fixed-size fields, its ids and its entries in the store's tables.
const OVERHEAD: usize = 400;

pub(super) fn of_record(record: &TaskRecord) -> usize {
    let task = record.task();
    OVERHEAD
        + of_metadata(&record.opening_metadata)
        + if record.request.message == 0 { 0 } else { of_metadata(&record.request.metadata) }
        + of_metadata(record.request.caller.claims())
        + record.webhooks.iter().map(|webhook| OVERHEAD + webhook.config.bytes()).sum::<usize>()
        + task.history().iter().map(of_message).sum::<usize>()
        + task.artifacts().iter().map(of_artifact).sum::<usize>()
}

/// What a change adds, if it only adds to artifacts, so that a chunk costs the same in any task.
pub(super) fn of_growth(change: &TaskChange) -> Option<usize> {
    let news = &change.news;
    let only_appends =
        news.status.is_none() && change.webhook.is_none() && news.chunks.iter().all(|it| it.append);
    only_appends.then(|| news.chunks.iter().flat_map(|chunk| chunk.artifact.parts()).map(of_part).sum())
}

pub(super) fn of_memo(memo: &Memo) -> usize {
    OVERHEAD + memo.bytes()
}

pub(super) fn of_message(message: &Message) -> usize {
    let lists = message.0.extensions.iter().chain(message.reference_task_ids());
    OVERHEAD
        + message.id().len()
        + lists.map(|text| size_of::<String>() + text.len()).sum::<usize>()
        + of_metadata(message.metadata())
        + message.parts().iter().map(of_part).sum::<usize>()
}

fn of_artifact(artifact: &Artifact) -> usize {
    let labels = artifact.name().len() + artifact.description().map_or(0, str::len);
    OVERHEAD + labels + of_metadata(artifact.metadata()) + artifact.parts().iter().map(of_part).sum::<usize>()
}

fn of_part(part: &Part) -> usize {
    let content = match part.content() {
        Content::Text(text) | Content::Url(text) => text.len(),
        Content::Bytes(bytes) => bytes.len(),
        Content::Data(value) => of_value(value),
    };
    let labels = part.filename().map_or(0, str::len) + part.media_type().map_or(0, str::len);
    size_of::<Part>() + content + labels + of_metadata(part.metadata())
}

fn of_metadata(map: &Metadata) -> usize {
    map.iter().map(|(key, value)| 2 * size_of::<String>() + key.len() + of_value(value)).sum()
}

fn of_value(value: &Value) -> usize {
    let heap = match value {
        Value::String(text) => text.len(),
        Value::Array(items) => {
            (items.capacity() - items.len()) * size_of::<Value>() + items.iter().map(of_value).sum::<usize>()
        }
        Value::Object(map) => OVERHEAD + of_metadata(map),
        Value::Null | Value::Bool(_) | Value::Number(_) => 0,
    };
    size_of::<Value>() + heap
}
