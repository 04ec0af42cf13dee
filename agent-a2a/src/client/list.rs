//! Lists a caller's tasks, a page at a time.

use std::time::SystemTime;

use jiff::Timestamp;
use serde_json::{Map, Value};

use super::{A2aClient, ClientError, call, read};
use crate::codec::Dialect;
use crate::{Task, TaskState};

/// Which tasks to list. The default is all of them, without their artifacts.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct TaskFilter(Map<String, Value>);

impl TaskFilter {
    /// All tasks.
    pub fn new() -> Self {
        Self::default()
    }

    fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.0.insert(name.to_owned(), value.into());
        self
    }

    /// Only those of this conversation.
    pub fn context(self, context_id: impl Into<String>) -> Self {
        self.with("contextId", context_id.into())
    }

    /// Only those in this state.
    pub fn state(self, state: TaskState) -> Self {
        self.with("status", Dialect::V1_0.state_name(state))
    }

    /// Only those that reached their state at this time or later.
    pub fn changed_since(self, time: SystemTime) -> Self {
        let limit = if time < SystemTime::UNIX_EPOCH { Timestamp::MIN } else { Timestamp::MAX };
        self.with("statusTimestampAfter", Timestamp::try_from(time).unwrap_or(limit).to_string())
    }

    /// Sets the most tasks on a page, from 1 to 100.
    pub fn page_size(self, tasks: u32) -> Self {
        self.with("pageSize", tasks)
    }

    /// Keeps only the newest `messages` of each task's history.
    pub fn history(self, messages: u32) -> Self {
        self.with("historyLength", messages)
    }

    /// Includes each task's artifacts.
    pub fn with_artifacts(self) -> Self {
        self.with("includeArtifacts", true)
    }
}

/// One page of tasks, newest first.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TaskPage {
    /// The tasks.
    pub tasks: Vec<Task>,
    /// How many there are on all pages.
    pub total: usize,
    /// The filter that gives the next page, unless this is the last.
    pub next: Option<TaskFilter>,
}

impl A2aClient {
    /// Lists the caller's tasks. A2A 0.3 has no such operation.
    pub async fn list(&self, filter: TaskFilter) -> Result<TaskPage, ClientError> {
        let page = self.transport.call(&call::LIST, filter.0.clone().into(), |dialect, page| {
            read::result(page, |mut page| {
                Ok(TaskPage {
                    tasks: read::each(&mut page, "tasks", |task| read::read_task(dialect, task))?,
                    total: page.count("totalSize")?.unwrap_or_default(),
                    next: page.label("nextPageToken")?.map(|token| filter.with("pageToken", token)),
                })
            })
        });
        page.await
    }
}
