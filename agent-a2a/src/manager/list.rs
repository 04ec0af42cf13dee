//! Lists a caller's tasks, a page at a time.

use std::time::SystemTime;

use jiff::Timestamp;

use super::TaskManager;
use crate::error::ProtocolError;
use crate::store::TaskQuery;
use crate::task::system_time;
use crate::{Caller, Task, TaskState};

#[derive(Debug)]
pub(crate) struct ListParams {
    pub(crate) context_id: Option<String>,
    pub(crate) state: Option<TaskState>,
    pub(crate) since: Option<Timestamp>,
    pub(crate) page_size: usize,
    pub(crate) page_token: Option<String>,
    pub(crate) history_length: Option<usize>,
    pub(crate) include_artifacts: bool,
}

#[derive(Debug)]
pub(crate) struct Listing {
    pub(crate) tasks: Vec<Task>,
    pub(crate) next_page_token: String,
    pub(crate) page_size: usize,
    pub(crate) total_size: usize,
}

fn page_token(last: &Task) -> String {
    format!("{}_{}", last.status.timestamp.as_microsecond(), last.id())
}

fn position(token: &str) -> Result<(SystemTime, String), ProtocolError> {
    let parse = || {
        let (time, id) = token.split_once('_')?;
        Some((system_time(Timestamp::from_microsecond(time.parse().ok()?).ok()?), id.to_owned()))
    };
    parse().ok_or_else(|| ProtocolError::invalid("params.pageToken", "is not one that this server gave"))
}

impl TaskManager {
    pub(super) async fn list(&self, caller: &Caller, params: ListParams) -> Result<Listing, ProtocolError> {
        let ListParams { context_id, state, page_size, .. } = params;
        let (since, before) =
            (params.since.map(system_time), params.page_token.as_deref().map(position).transpose()?);
        let query = TaskQuery {
            owner: caller.id().to_owned(),
            context_id,
            state,
            since,
            before,
            limit: page_size + 1,
        };
        let page = self.ledger.store.list(&query).await?;

        let has_more = page.records.len() > page_size;
        let tasks = page.records.into_iter().take(page_size).map(|record| {
            let mut task = record.task.with_history_length(params.history_length);
            task.artifacts.retain(|_| params.include_artifacts);
            task
        });
        let tasks = Vec::from_iter(tasks);
        let next_page_token = tasks.last().filter(|_| has_more).map(page_token).unwrap_or_default();
        Ok(Listing { tasks, next_page_token, page_size, total_size: page.total })
    }
}
