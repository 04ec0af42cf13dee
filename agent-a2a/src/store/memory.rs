//! The default store: in memory, and bounded by count, size and age.

use std::collections::{HashMap, VecDeque};
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
use tokio::time::Instant;

use super::shelf::{Place, Shelf};
use super::{Key, Store, StoreError, TaskRecord, TaskUpdate, Turn, weight};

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

#[derive(Default)]
struct Contents {
    tasks: HashMap<Key, HeldTask>,
    conversations: HashMap<Key, Conversation>,
    finished: Shelf,
    /// Tasks that wait for their caller. Only age drops them.
    paused: Shelf,
    /// Conversations with no unfinished task.
    idle: Shelf,
    bytes: usize,
}

struct HeldTask {
    record: TaskRecord,
    bytes: usize,
    place: Option<Place>,
}

#[derive(Default)]
struct Conversation {
    line: VecDeque<Key>,
    unfinished: usize,
    turns: Vec<Turn>,
    bytes: usize,
    place: Option<Place>,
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
        let mut contents = self.contents.lock().unwrap_or_else(PoisonError::into_inner);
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

impl Contents {
    /// Keeps a task in place of its earlier form, which was not final, if it had one.
    fn put(&mut self, record: TaskRecord, bytes: usize, turn: Option<Turn>) {
        let (key, conversation_key, state) = (record.key(), record.conversation(), record.task().state());
        let earlier = self.tasks.remove(&key);
        if let Some(earlier) = &earlier {
            self.bytes -= earlier.bytes;
            earlier.place.map(|place| self.paused.take(place));
        }

        let conversation = self.conversations.entry(conversation_key.clone()).or_default();
        conversation.place.take().map(|place| self.idle.take(place));
        conversation.unfinished += usize::from(earlier.is_none());
        match (earlier.is_some_and(|earlier| earlier.record.task().state().is_active()), state.is_active()) {
            (false, true) => conversation.line.push_back(key.clone()),
            (true, false) => {
                let position = conversation.line.iter().position(|waiting| *waiting == key);
                position.map(|position| conversation.line.remove(position));
            }
            _ => {}
        }
        if let Some(turn) = turn {
            conversation.bytes += weight::of_turn(&turn);
            self.bytes += weight::of_turn(&turn);
            conversation.turns.push(turn);
        }

        let place = if state.is_final() {
            let place = self.finished.put(key.clone(), bytes);
            self.release(conversation_key);
            Some(place)
        } else {
            (!state.is_active()).then(|| self.paused.put(key.clone(), bytes))
        };
        self.bytes += bytes;
        self.tasks.insert(key, HeldTask { record, bytes, place });
    }

    /// Notes that a conversation has one unfinished task fewer.
    fn release(&mut self, key: Key) {
        let Some(conversation) = self.conversations.get_mut(&key) else { return };
        conversation.unfinished -= 1;
        if conversation.unfinished == 0 && conversation.turns.is_empty() {
            self.conversations.remove(&key);
        } else if conversation.unfinished == 0 {
            conversation.place = Some(self.idle.put(key, conversation.bytes));
        }
    }

    fn drop_finished(&mut self, place: Place) {
        let task = self.finished.take(place).and_then(|key| self.tasks.remove(&key));
        self.bytes -= task.map_or(0, |task| task.bytes);
    }

    fn drop_paused(&mut self, place: Place) {
        if let Some(task) = self.paused.take(place).and_then(|key| self.tasks.remove(&key)) {
            self.bytes -= task.bytes;
            self.release(task.record.conversation());
        }
    }

    fn drop_idle(&mut self, place: Place) {
        let conversation = self.idle.take(place).and_then(|key| self.conversations.remove(&key));
        self.bytes -= conversation.map_or(0, |conversation| conversation.bytes);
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
        contents.put(record, bytes, None);
        self.make_room(&mut contents);
        Ok(())
    }

    async fn get(&self, task: &Key) -> Result<Option<TaskRecord>, StoreError> {
        Ok(self.contents().tasks.get(task).map(|held| held.record.clone()))
    }

    async fn update(&self, update: TaskUpdate) -> Result<bool, StoreError> {
        let TaskUpdate { expected_revision, record, turn } = update;
        let bytes = weight::of_record(&record);
        let mut contents = self.contents();
        let Some(held) = contents.tasks.get(&record.key()) else { return Ok(false) };
        let earlier_state = held.record.task().state();
        if held.record.revision() != expected_revision || earlier_state.is_final() {
            return Ok(false);
        }
        // A follow-up is new work and can be refused. A result has been paid for, and is always kept.
        if !earlier_state.is_active() && record.task().state().is_active() {
            self.admit(&contents, 0, bytes.saturating_sub(held.bytes))?;
        }
        contents.put(record, bytes, turn);
        self.make_room(&mut contents);
        Ok(true)
    }

    async fn first_in_line(&self, conversation: &Key) -> Result<Option<TaskRecord>, StoreError> {
        let contents = self.contents();
        let first = contents.conversations.get(conversation).and_then(|it| it.line.front());
        Ok(first.and_then(|key| contents.tasks.get(key)).map(|held| held.record.clone()))
    }

    async fn turns(&self, conversation: &Key) -> Result<Vec<Turn>, StoreError> {
        Ok(self.contents().conversations.get(conversation).map(|it| it.turns.clone()).unwrap_or_default())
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
