//! SQLite: a pool of readers, and one writer.

mod connection;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fs, io};

use async_trait::async_trait;
use rusqlite::Connection;
use tokio::sync::Semaphore;
use tokio::task::spawn_blocking;

use self::connection::{at_once, connect, query, use_wal};
use self::writer::Writer;
use super::Database;
use super::schema::Schema;
use super::statement::{Row, Statement};
use super::write::Write;
use crate::store::{AnyStore, OpenError, Opening};
use crate::{BoxError, lock};

struct Sqlite {
    readers: Arc<Readers>,
    places: Arc<Semaphore>,
    writer: Writer,
}

struct Readers {
    path: PathBuf,
    idle: Mutex<Vec<Connection>>,
}

pub(in crate::store) async fn open(path: &str, options: &Opening) -> Result<AnyStore, OpenError> {
    let path = file_path(path).map_err(|reason| OpenError::Url(reason.into()))?;
    let exists = "SELECT 1 FROM sqlite_master WHERE name = 'typed_agent_format'";
    let schema = Arc::new(Schema { store: format!("sqlite://{}", path.display()), exists, bytes: "BLOB" });
    let (file, tables) = (path.clone(), schema.clone());
    let prepared = spawn_blocking(move || at_once(prepare(&file, &tables))).await;
    let connection = prepared.map_err(BoxError::from).flatten().map_err(|error| schema.failed(error))??;

    let writer = Writer::start(path.clone(), connection).map_err(|error| schema.failed(error))?;
    let places = Arc::new(Semaphore::new(options.max_connections.min(1024) as usize));
    let readers = Arc::new(Readers { path, idle: Mutex::default() });
    Ok(super::store(Sqlite { readers, places, writer }, &schema.store, options))
}

/// A connection to a database of the newest format.
async fn prepare(path: &Path, schema: &Schema) -> Result<Connection, OpenError> {
    create(path).map_err(|error| schema.failed(error))?;
    let mut connection = connect(path).map_err(|error| schema.failed(error))?;
    // A newer database is refused before anything is written, even its journal mode.
    schema.missing(&mut connection).await?;
    use_wal(&connection).map_err(|error| schema.failed(error))?;
    connection.execute_batch("BEGIN IMMEDIATE").map_err(|error| schema.failed(error))?;
    schema.migrate(&mut connection).await?;
    connection.execute_batch("COMMIT").map_err(|error| schema.failed(error))?;
    Ok(connection)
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

impl Readers {
    /// A connection that fails is not used again.
    fn read(&self, statement: Statement) -> Result<Vec<Row>, BoxError> {
        let idle = lock(&self.idle).pop();
        let connection = idle.map_or_else(|| connect(&self.path), Ok)?;
        let rows = query(&connection, statement)?;
        lock(&self.idle).push(connection);
        Ok(rows)
    }
}

#[async_trait]
impl Database for Sqlite {
    async fn read(&self, statement: Statement) -> Result<Vec<Row>, BoxError> {
        let (place, readers) = (self.places.clone().acquire_owned().await?, self.readers.clone());
        spawn_blocking(move || {
            let _place = place;
            readers.read(statement)
        })
        .await?
    }

    async fn write(self: Arc<Self>, write: Write) -> Result<bool, BoxError> {
        self.writer.write(write).await
    }
}
