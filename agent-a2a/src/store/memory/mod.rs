//! The default store: in memory, and bounded by count, size and age.

mod contents;
mod shelf;
mod weight;

use std::cmp::Reverse;
use std::fmt;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, SystemTime};

use async_trait::async_trait;
use tokio::time::Instant;

use self::contents::Contents;
use self::shelf::Place;
use super::{Key, Memo, Store, StoreError, TaskPage, TaskQuery, TaskRecord, TaskUpdate};

/// Keeps tasks and conversations in this process, until it ends.
///
/// To stay within its limits it drops finished tasks and idle conversations, oldest first. It never
/// drops an unfinished task to make room. Unfinished work may fill half of each limit, and more is
/// refused, so that results stay long enough to be fetched even under overload.
///
/// ```
/// use std::time::Duration;
/// use typed_agent_a2a::store::MemoryStore;
///
/// let store = MemoryStore::new().max_tasks(500).max_age(Duration::from_secs(3600));
/// ```
#[must_use]
pub struct MemoryStore {
    max_tasks: usize,
    max_bytes: usize,
    max_age: Duration,
    contents: Mutex<Contents>,
}

impl MemoryStore {
    /// A store for 10,000 tasks and 256 MiB, which keeps them for 24 hours.
    pub fn new() -> Self {
        let max_age = Duration::from_secs(24 * 60 * 60);
        Self { max_tasks: 10_000, max_bytes: 256 << 20, max_age, contents: Mutex::default() }
    }

    /// Sets how many tasks are kept, and how many idle conversations.
    pub fn max_tasks(mut self, tasks: usize) -> Self {
        self.max_tasks = tasks;
        self
    }

    /// Sets roughly how much memory tasks and conversations may take.
    pub fn max_bytes(mut self, bytes: usize) -> Self {
        self.max_bytes = bytes;
        self
    }

    /// Sets how long a finished task, a task that waits for input, or an idle conversation is kept.
    pub fn max_age(mut self, age: Duration) -> Self {
        self.max_age = age;
        self
    }

    /// The contents, less whatever has grown too old.
    fn contents(&self) -> MutexGuard<'_, Contents> {
        let mut contents = crate::lock(&self.contents);
        let now = Instant::now();
        let expired = |place: &Place| now.duration_since(place.since) >= self.max_age;
        while let Some(place) = contents.paused.oldest().filter(expired) {
            contents.drop_paused(place);
        }
        while let Some(place) = contents.finished.oldest().filter(expired) {
            contents.drop_finished(place);
        }
        while let Some(place) = contents.idle.oldest().filter(expired) {
            contents.drop_idle(place);
        }
        contents
    }

    /// Refuses work that would take what cannot be dropped past half of a limit.
    fn admit(&self, contents: &Contents, more_tasks: usize, more_bytes: usize) -> Result<(), StoreError> {
        let tasks = contents.tasks.len() - contents.finished.len() + more_tasks;
        let bytes = contents.bytes - contents.finished.bytes() - contents.idle.bytes() + more_bytes;
        match tasks <= self.max_tasks.div_ceil(2) && bytes <= self.max_bytes / 2 {
            true => Ok(()),
            false => Err(StoreError::Full),
        }
    }

    fn make_room(&self, contents: &mut Contents) {
        loop {
            let too_large = contents.bytes > self.max_bytes;
            let task =
                contents.finished.oldest().filter(|_| too_large || contents.tasks.len() > self.max_tasks);
            let idle = contents.idle.oldest().filter(|_| too_large || contents.idle.len() > self.max_tasks);
            match (task, idle) {
                (Some(task), Some(idle)) if idle < task => contents.drop_idle(idle),
                (Some(task), _) => contents.drop_finished(task),
                (None, Some(idle)) => contents.drop_idle(idle),
                (None, None) => return,
            }
        }
    }
}

#[async_trait]
impl Store for MemoryStore {
    async fn insert(&self, record: TaskRecord) -> Result<(), StoreError> {
        let bytes = weight::of_record(&record);
        let mut contents = self.contents();
        if contents.tasks.contains_key(&record.key()) {
            return Err(StoreError::other("a task with this id is already stored"));
        }
        let woken = contents.conversations.get(&record.conversation()).filter(|it| it.place.is_some());
        self.admit(&contents, 1, bytes + woken.map_or(0, |conversation| conversation.bytes))?;
        contents.insert(record, bytes);
        self.make_room(&mut contents);
        Ok(())
    }

    async fn get(&self, task: &Key) -> Result<Option<TaskRecord>, StoreError> {
        Ok(self.contents().tasks.get(task).map(|held| held.record.clone()))
    }

    async fn update(&self, update: TaskUpdate) -> Result<bool, StoreError> {
        let mut contents = self.contents();
        let Some(held) = contents.tasks.get(update.head().key()) else { return Ok(false) };
        if held.record.revision() != update.expected_revision() {
            return Ok(false);
        }
        // A follow-up is new work and can be refused. A result has been paid for, and is always kept.
        if let Some(message) = &update.change().news.received {
            self.admit(&contents, 0, weight::of_message(message))?;
        }
        contents.apply(&update);
        self.make_room(&mut contents);
        Ok(true)
    }

    async fn list(&self, query: &TaskQuery) -> Result<TaskPage, StoreError> {
        let contents = self.contents();
        let mut found =
            Vec::from_iter(contents.tasks.values().map(|held| &held.record).filter(|it| query.matches(it)));
        let total = found.len();
        found.retain(|record| query.before().is_none_or(|cursor| record.position() < cursor));
        found.sort_unstable_by_key(|record| Reverse(record.position()));
        Ok(TaskPage::new(found.into_iter().take(query.limit()).cloned().collect(), total))
    }

    async fn first_in_line(&self, conversation: &Key) -> Result<Option<TaskRecord>, StoreError> {
        let contents = self.contents();
        let first = contents.conversations.get(conversation).and_then(|it| it.line.front());
        Ok(first.and_then(|key| contents.tasks.get(key)).map(|held| held.record.clone()))
    }

    async fn turns(&self, conversation: &Key) -> Result<Vec<Memo>, StoreError> {
        Ok(self.contents().conversations.get(conversation).map(|it| it.turns.clone()).unwrap_or_default())
    }

    async fn checkpoints(&self, task: &Key) -> Result<Vec<Memo>, StoreError> {
        Ok(self.contents().tasks.get(task).map(|held| held.checkpoints.clone()).unwrap_or_default())
    }

    async fn queued(&self) -> Result<usize, StoreError> {
        Ok(self.contents().queued)
    }

    async fn overdue(&self, now: SystemTime, limit: usize) -> Result<Vec<TaskRecord>, StoreError> {
        let contents = self.contents();
        let is_behind = |record: &TaskRecord| {
            let first = contents.conversations.get(&record.conversation()).and_then(|it| it.line.front());
            record.task().state().is_active() && first != Some(&record.key())
        };
        let records = contents.tasks.values().map(|held| &held.record);
        let mut due =
            Vec::from_iter(records.filter(|it| it.due().is_some_and(|due| due <= now) && !is_behind(it)));
        due.sort_unstable_by_key(|record| record.due());
        Ok(due.into_iter().take(limit).cloned().collect())
    }

    fn is_durable(&self) -> bool {
        false
    }
}

impl Default for MemoryStore {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for MemoryStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let contents = self.contents();
        f.debug_struct("MemoryStore")
            .field("tasks", &contents.tasks.len())
            .field("conversations", &contents.conversations.len())
            .field("bytes", &contents.bytes)
            .finish_non_exhaustive()
    }
}
