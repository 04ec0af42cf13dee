//! Which tasks to list, and the answer.

use std::time::SystemTime;

use super::TaskRecord;
use crate::TaskState;

/// What [`Store::list`](super::Store::list) is asked for.
#[derive(Debug, Clone)]
pub struct TaskQuery {
    pub(crate) owner: String,
    pub(crate) context_id: Option<String>,
    pub(crate) state: Option<TaskState>,
    pub(crate) since: Option<SystemTime>,
    pub(crate) before: Option<(SystemTime, String)>,
    pub(crate) limit: usize,
}

impl TaskQuery {
    /// Only this owner's tasks.
    pub fn owner(&self) -> &str {
        &self.owner
    }

    /// Only this conversation's tasks.
    pub fn context_id(&self) -> Option<&str> {
        self.context_id.as_deref()
    }

    /// Only tasks in this state.
    pub fn state(&self) -> Option<TaskState> {
        self.state
    }

    /// Only tasks whose status time is this or later.
    pub fn since(&self) -> Option<SystemTime> {
        self.since
    }

    /// Where the page starts: at the first task whose pair of status time and id is less than this.
    pub fn before(&self) -> Option<(SystemTime, &str)> {
        self.before.as_ref().map(|(time, id)| (*time, id.as_str()))
    }

    /// The most tasks to give.
    pub fn limit(&self) -> usize {
        self.limit
    }

    pub(super) fn matches(&self, record: &TaskRecord) -> bool {
        let task = record.task();
        record.request.caller.id() == self.owner
            && self.context_id().is_none_or(|id| id == task.context_id())
            && self.state.is_none_or(|state| state == task.state())
            && self.since.is_none_or(|since| since <= task.status_time())
    }
}

/// What [`Store::list`](super::Store::list) gives.
#[derive(Debug, Clone)]
pub struct TaskPage {
    pub(crate) records: Vec<TaskRecord>,
    pub(crate) total: usize,
}

impl TaskPage {
    /// A page, with the count of the tasks that match on all pages together.
    pub fn new(records: Vec<TaskRecord>, total: usize) -> Self {
        Self { records, total }
    }

    /// The tasks.
    pub fn records(&self) -> &[TaskRecord] {
        &self.records
    }

    /// How many tasks match, on all pages together.
    pub fn total(&self) -> usize {
        self.total
    }
}
