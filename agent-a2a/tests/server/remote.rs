//! A store and a broker as a database and a queue would be: all is kept as JSON, and writes can fail.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use serde::{Serialize, de::DeserializeOwned};
use typed_agent_a2a::broker::{Broker, MemoryBroker, Receipt, TaskEvent, TaskEvents, Wakeup};
use typed_agent_a2a::store::*;
use typed_agent_a2a::{BoxError, async_trait};

/// Fails as many writes as it is told to.
#[derive(Default)]
pub(crate) struct Remote<T> {
    inner: Arc<T>,
    /// Each task's record as it was inserted, then each of its changes.
    pub(crate) rows: Arc<Mutex<HashMap<Key, Vec<String>>>>,
    pub(crate) receipts: Receipts,
    pub(crate) failures: AtomicU32,
    /// How many updates are stored, and then reported as failed.
    pub(crate) lost_answers: AtomicU32,
    pub(crate) is_unreadable: AtomicBool,
    /// How long it takes to count the queued tasks.
    pub(crate) counting_time: Mutex<Option<Duration>>,
}

pub(crate) fn backends() -> (Arc<Remote<MemoryStore>>, Arc<Remote<MemoryBroker>>) {
    Default::default()
}

impl<T: Default> Remote<T> {
    /// Another connection, which fails apart from this one.
    pub(crate) fn connect(&self) -> Arc<Self> {
        Arc::new(Self { inner: self.inner.clone(), rows: self.rows.clone(), ..Self::default() })
    }

    fn write(&self) -> Result<(), StoreError> {
        match self.failures.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)) {
            Ok(_) => Err(StoreError::other("password hunter2")),
            Err(_) => Ok(()),
        }
    }

    /// The record as its rows give it.
    fn replay(&self, indexed: TaskRecord) -> TaskRecord {
        let rows = &self.rows.lock().unwrap()[&indexed.key()];
        let mut record: TaskRecord = serde_json::from_str(&rows[0]).unwrap();
        rows[1..].iter().for_each(|row| record.apply(&serde_json::from_str(row).unwrap()));
        assert_eq!(record, indexed);
        record
    }

    fn add_row(&self, task: Key, row: &impl Serialize) {
        self.rows.lock().unwrap().entry(task).or_default().push(serde_json::to_string(row).unwrap());
    }
}

fn through_json<T: Serialize + DeserializeOwned>(value: T) -> T {
    serde_json::from_str(&serde_json::to_string(&value).unwrap()).unwrap()
}

#[async_trait]
impl Store for Remote<MemoryStore> {
    async fn insert(&self, record: TaskRecord) -> Result<(), StoreError> {
        self.write()?;
        self.add_row(record.key(), &record);
        self.inner.insert(record).await
    }

    async fn get(&self, task: &Key) -> Result<Option<TaskRecord>, StoreError> {
        Ok(self.inner.get(task).await?.map(|record| self.replay(record)))
    }

    async fn update(&self, update: TaskUpdate) -> Result<bool, StoreError> {
        self.write()?;
        let stored = self.inner.update(update.clone()).await?;
        if stored {
            self.add_row(update.head().key().clone(), update.change());
        }
        match self.lost_answers.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)) {
            Ok(_) => Err(StoreError::other("the connection was reset")),
            Err(_) => Ok(stored),
        }
    }

    async fn list(&self, query: &TaskQuery) -> Result<TaskPage, StoreError> {
        self.inner.list(query).await
    }

    async fn first_in_line(&self, conversation: &Key) -> Result<Option<TaskRecord>, StoreError> {
        Ok(self.inner.first_in_line(conversation).await?.map(|record| self.replay(record)))
    }

    async fn turns(&self, conversation: &Key) -> Result<Vec<Memo>, StoreError> {
        self.inner.turns(conversation).await.map(through_json)
    }

    async fn checkpoints(&self, task: &Key) -> Result<Vec<Memo>, StoreError> {
        self.inner.checkpoints(task).await.map(through_json)
    }

    async fn queued(&self) -> Result<usize, StoreError> {
        let time = *self.counting_time.lock().unwrap();
        if let Some(time) = time {
            tokio::time::sleep(time).await;
        }
        match self.is_unreadable.load(SeqCst) {
            true => Err(StoreError::other("password hunter2")),
            false => self.inner.queued().await,
        }
    }

    async fn overdue(&self, now: SystemTime, limit: usize) -> Result<Vec<TaskRecord>, StoreError> {
        self.inner.overdue(now, limit).await
    }
}

#[derive(Clone, Default)]
pub(crate) struct Receipts(pub(crate) Arc<Mutex<Vec<&'static str>>>);

#[async_trait]
impl Receipt for Receipts {
    async fn extend(&self) {
        self.0.lock().unwrap().push("extend");
    }

    async fn done(&self) {
        self.0.lock().unwrap().push("done");
    }

    async fn defer(&self, _delay: Duration) {
        self.0.lock().unwrap().push("defer");
    }
}

#[async_trait]
impl Broker for Remote<MemoryBroker> {
    async fn wake(&self, wakeup: Wakeup) -> Result<(), BoxError> {
        self.write()?;
        self.inner.wake(through_json(wakeup)).await
    }

    async fn next_wakeup(&self) -> Result<Wakeup, BoxError> {
        Ok(self.inner.next_wakeup().await?.with_receipt(self.receipts.clone()))
    }

    async fn publish(&self, event: TaskEvent) -> Result<(), BoxError> {
        self.write()?;
        self.inner.publish(through_json(event)).await
    }

    async fn subscribe(&self, task: &Key) -> Result<TaskEvents, BoxError> {
        self.inner.subscribe(task).await
    }
}
