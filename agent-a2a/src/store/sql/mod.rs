//! The store on SQL. SQLite and PostgreSQL share its tables and statements, and differ in how they
//! connect and commit.

mod columns;
#[cfg(feature = "postgres")]
pub(super) mod postgres;
mod read;
mod retention;
mod schema;
#[cfg(feature = "sqlite")]
pub(super) mod sqlite;
mod statement;
mod write;

use std::sync::Arc;
use std::time::SystemTime;

use async_trait::async_trait;
use typed_agent_core::checkpoint::{Checkpoint, CheckpointError, Checkpoints};

use self::columns::{count, digest, parse, records};
use self::statement::{Row, Statement};
use self::write::Write;
use super::{AnyStore, Key, Memo, Opening, Store, StoreError, TaskPage, TaskQuery, TaskRecord, TaskUpdate};
use crate::BoxError;

#[async_trait]
trait Database: Send + Sync + 'static {
    async fn read(&self, statement: Statement) -> Result<Vec<Row>, BoxError>;

    /// Applies and commits a write. It goes on if the caller stops waiting, so no transaction is left open.
    async fn write(self: Arc<Self>, write: Write) -> Result<bool, BoxError>;
}

struct SqlStore(Arc<dyn Database>);

fn store(database: impl Database, name: &str, options: &Opening) -> AnyStore {
    let store = Arc::new(SqlStore(Arc::new(database)));
    if let Some(max_age) = options.max_age {
        retention::start(&store.0, max_age);
    }
    AnyStore { tasks: store.clone(), runs: store, name: name.into() }
}

impl SqlStore {
    async fn read(&self, statement: Statement) -> Result<Vec<Row>, StoreError> {
        self.0.read(statement).await.map_err(StoreError::Other)
    }

    async fn write(&self, write: Write) -> Result<bool, BoxError> {
        self.0.clone().write(write).await
    }

    async fn record(&self, statement: Statement) -> Result<Option<TaskRecord>, StoreError> {
        records(&self.read(statement).await?).next().transpose().map_err(StoreError::Other)
    }

    async fn memos(&self, statement: Statement) -> Result<Vec<Memo>, StoreError> {
        self.read(statement).await?.iter().map(parse).collect::<Result<_, _>>().map_err(StoreError::Other)
    }

    async fn count(&self, statement: Statement) -> Result<usize, StoreError> {
        let number = self.read(statement).await?.first().map_or(0, |row| row.number);
        usize::try_from(number).map_err(StoreError::other)
    }
}

#[async_trait]
impl Store for SqlStore {
    async fn insert(&self, record: TaskRecord) -> Result<(), StoreError> {
        self.write(Write::Insert(Box::new(record))).await.map(drop).map_err(StoreError::Other)
    }

    async fn get(&self, task: &Key) -> Result<Option<TaskRecord>, StoreError> {
        self.record(read::task(task)).await
    }

    async fn update(&self, update: TaskUpdate) -> Result<bool, StoreError> {
        self.write(Write::Update(Box::new(update))).await.map_err(StoreError::Other)
    }

    async fn list(&self, query: &TaskQuery) -> Result<TaskPage, StoreError> {
        let rows = self.read(read::page(query)).await?;
        let page: Vec<_> = records(&rows).collect::<Result<_, _>>().map_err(StoreError::Other)?;
        // Tasks may have stopped matching between the two statements.
        let total = self.count(read::total(query)).await?.max(page.len());
        Ok(TaskPage::new(page, total))
    }

    async fn first_in_line(&self, conversation: &Key) -> Result<Option<TaskRecord>, StoreError> {
        self.record(read::first_in_line(conversation)).await
    }

    async fn turns(&self, conversation: &Key) -> Result<Vec<Memo>, StoreError> {
        self.memos(read::turns(conversation)).await
    }

    async fn checkpoints(&self, task: &Key) -> Result<Vec<Memo>, StoreError> {
        self.memos(read::checkpoints(task)).await
    }

    async fn queued(&self) -> Result<usize, StoreError> {
        self.count(read::queued()).await
    }

    async fn overdue(&self, now: SystemTime, limit: usize) -> Result<Vec<TaskRecord>, StoreError> {
        let rows = self.read(read::overdue(now, limit)).await?;
        // One damaged task must not keep the others from being found.
        let skip = |error: &BoxError| tracing::error!(%error, "cannot read an overdue task");
        Ok(records(&rows).filter_map(|record| record.inspect_err(skip).ok()).collect())
    }
}

#[async_trait]
impl Checkpoints for SqlStore {
    async fn append(&self, id: &str, position: u64, checkpoint: Checkpoint) -> Result<(), CheckpointError> {
        let append = Write::Append { run: digest(&[id]), position: count(position), checkpoint };
        self.write(append)
            .await
            .map_err(CheckpointError::Store)?
            .then_some(())
            .ok_or(CheckpointError::Conflict)
    }

    async fn load(&self, id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        let rows = self.0.read(read::steps(id)).await.map_err(CheckpointError::Store)?;
        let text =
            |row: Row| String::from_utf8(row.body).map_err(|it| CheckpointError::Invalid(it.to_string()));
        rows.into_iter().map(|row| Checkpoint::from_json(text(row)?)).collect()
    }

    async fn remove(&self, id: &str) -> Result<(), CheckpointError> {
        self.write(Write::Remove { run: digest(&[id]) }).await.map(drop).map_err(CheckpointError::Store)
    }
}
