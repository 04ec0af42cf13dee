//! SQLite: a pool of readers, and one writer that commits whatever has gathered in one transaction.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{fs, io};

use async_trait::async_trait;
use sqlx::sqlite::{SqliteConnectOptions, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection, SqliteConnection, SqlitePool};
use tokio::sync::oneshot;
use tokio::time::Instant;

use super::Database;
use super::schema::Schema;
use super::statement::{Row, Session, Statement, session};
use super::write::Write;
use crate::error::describe;
use crate::store::{AnyStore, OpenError, Opening};
use crate::{BoxError, lock};

/// How long to wait for another process's lock.
const PATIENCE: Duration = Duration::from_secs(10);
/// The most writes in one commit.
const GROUP: usize = 128;

session!(SqliteConnection);

type Waiting = (Write, oneshot::Sender<Result<bool, BoxError>>);

struct Sqlite {
    readers: SqlitePool,
    /// Empty after a failure, and then made anew.
    writer: tokio::sync::Mutex<Option<SqliteConnection>>,
    waiting: Mutex<VecDeque<Waiting>>,
}

pub(in crate::store) async fn open(path: &str, options: &Opening) -> Result<AnyStore, OpenError> {
    let path = file_path(path).map_err(|reason| OpenError::Url(reason.into()))?;
    let exists = "SELECT 1 FROM sqlite_master WHERE name = 'typed_agent_format'";
    let schema = Schema { store: format!("sqlite://{}", path.display()), exists, bytes: "BLOB" };
    create(&path).map_err(|error| schema.failed(error))?;
    let settings = SqliteConnectOptions::new()
        .filename(path)
        .synchronous(SqliteSynchronous::Full)
        .foreign_keys(true)
        .busy_timeout(PATIENCE)
        .disable_statement_logging();

    let mut writer = settings.connect().await.map_err(|error| schema.failed(error))?;
    // A newer database is refused before anything is written, even its journal mode.
    schema.missing(&mut writer).await?;
    use_wal(&mut writer).await.map_err(|error| schema.failed(error))?;
    let mut transaction = writer.begin_with("BEGIN IMMEDIATE").await.map_err(|error| schema.failed(error))?;
    schema.migrate(&mut *transaction).await?;
    transaction.commit().await.map_err(|error| schema.failed(error))?;

    let pool = SqlitePoolOptions::new().max_connections(options.max_connections).test_before_acquire(false);
    let readers = pool.connect_lazy_with(settings);
    let database = Sqlite { readers, writer: Some(writer).into(), waiting: Mutex::default() };
    Ok(super::store(database, &schema.store, options))
}

fn file_path(after_scheme: &str) -> Result<PathBuf, &'static str> {
    match after_scheme.strip_prefix("//").unwrap_or(after_scheme) {
        ":memory:" => Err("for a store in memory, use `memory:`"),
        path if path.contains('?') => Err("`sqlite://` takes a path, and no parameters after `?`"),
        path => std::path::absolute(path).map_err(|_| "`sqlite://` needs a path, as in `sqlite://tasks.db`"),
    }
}

/// Makes a file that only its owner can read, since it will hold conversations and webhook tokens.
fn create(path: &Path) -> io::Result<()> {
    // Closing a file drops all of the process's locks on it, so no connection may be made meanwhile.
    static CREATING: Mutex<()> = Mutex::new(());
    let _alone = lock(&CREATING);
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut file = fs::File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut file, 0o600);
    match file.write(true).create_new(true).open(path) {
        _ if path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => Ok(()),
    }
}

/// SQLite does not wait for this statement's lock, so processes that start together must try again.
async fn use_wal(connection: &mut SqliteConnection) -> Result<(), sqlx::Error> {
    const BUSY: &str = "5";
    let deadline = Instant::now() + PATIENCE;
    loop {
        match sqlx::query("PRAGMA journal_mode = WAL").execute(&mut *connection).await {
            Err(sqlx::Error::Database(error))
                if error.code().is_some_and(|code| code == BUSY) && Instant::now() < deadline =>
            {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
            result => return result.map(drop),
        }
    }
}

impl Sqlite {
    /// Commits the writes that have gathered, if an earlier call has not taken them all.
    async fn flush(self: Arc<Self>) {
        let mut writer = self.writer.lock().await;
        let group: Vec<Waiting> = {
            let mut waiting = lock(&self.waiting);
            let size = waiting.len().min(GROUP);
            waiting.drain(..size).collect()
        };
        if group.is_empty() {
            return;
        }
        let (writes, replies): (Vec<_>, Vec<_>) = group.into_iter().unzip();
        match self.commit(&mut writer, &writes).await {
            Ok(results) => {
                replies.into_iter().zip(results).for_each(|(reply, result)| _ = reply.send(result))
            }
            Err(error) => replies.into_iter().for_each(|reply| _ = reply.send(Err(describe(&*error).into()))),
        }
    }

    /// A write that fails is undone alone. Any other failure drops the connection, which undoes all.
    async fn commit(
        &self,
        writer: &mut Option<SqliteConnection>,
        writes: &[Write],
    ) -> Result<Vec<Result<bool, BoxError>>, BoxError> {
        let mut connection = match writer.take() {
            Some(connection) => connection,
            None => self.readers.connect_options().connect().await?,
        };
        connection.script("BEGIN IMMEDIATE; SAVEPOINT one".into()).await?;
        let mut results = Vec::new();
        for write in writes {
            if !results.is_empty() {
                connection.script("RELEASE one; SAVEPOINT one".into()).await?;
            }
            let result = write.apply(&mut connection).await;
            // After some errors, such as a full disk, SQLite has already ended the transaction.
            if result.is_err() && connection.script("ROLLBACK TO one".into()).await.is_err() {
                return result.map(|_| Vec::new());
            }
            results.push(result);
        }
        connection.script("COMMIT".into()).await?;
        *writer = Some(connection);
        Ok(results)
    }
}

#[async_trait]
impl Database for Sqlite {
    async fn read(&self, statement: Statement) -> Result<Vec<Row>, BoxError> {
        self.readers.acquire().await?.run(statement).await
    }

    async fn write(self: Arc<Self>, write: Write) -> Result<bool, BoxError> {
        let (reply, result) = oneshot::channel();
        lock(&self.waiting).push_back((write, reply));
        tokio::spawn(self.flush());
        result.await.map_err(|_| "the runtime stopped during a write")?
    }
}
