//! A connection to SQLite. All of it blocks, so none of it runs on the runtime's own threads.

use std::path::Path;
use std::time::{Duration, Instant};

use async_trait::async_trait;
use futures_util::FutureExt;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use crate::BoxError;
use crate::store::sql::statement::{Row, Session, Statement, Value};

/// How long to wait for another process's lock.
const PATIENCE: Duration = Duration::from_secs(10);

pub(super) fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(path, flags)?;
    connection.busy_timeout(PATIENCE)?;
    // Otherwise a statement is planned anew whenever its values change.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
    connection.set_prepared_statement_cache_capacity(64);
    // On macOS a plain sync leaves the data in the drive's cache. Elsewhere `fullfsync` changes nothing.
    connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")?;
    connection.execute_batch("PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY")?;
    Ok(connection)
}

/// SQLite does not wait for this statement's lock, so processes that start together must try again.
pub(super) fn use_wal(connection: &Connection) -> rusqlite::Result<()> {
    let deadline = Instant::now() + PATIENCE;
    loop {
        match connection.pragma_update(None, "journal_mode", "WAL") {
            Err(error)
                if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                    && Instant::now() < deadline =>
            {
                std::thread::sleep(Duration::from_millis(10));
            }
            result => return result,
        }
    }
}

/// Runs the code that is shared with PostgreSQL. On this [`Session`] it has nothing to wait for.
pub(super) fn at_once<T>(work: impl Future<Output = T>) -> Result<T, BoxError> {
    work.now_or_never().ok_or_else(|| "a statement waited for more than SQLite".into())
}

pub(super) fn query(connection: &Connection, statement: Statement) -> Result<Vec<Row>, BoxError> {
    let mut prepared = connection.prepare_cached(&statement.sql)?;
    // SQLite takes `$2` for a name, and numbers the names in the order in which they come.
    for place in 1..=prepared.parameter_count() {
        let number = prepared.parameter_name(place).and_then(|name| name.get(1..)?.parse::<usize>().ok());
        match number.and_then(|number| statement.values.get(number.checked_sub(1)?)) {
            Some(Value::Number(number)) => prepared.raw_bind_parameter(place, number)?,
            Some(Value::Name(name)) => prepared.raw_bind_parameter(place, name)?,
            Some(Value::Bytes(bytes)) => prepared.raw_bind_parameter(place, bytes)?,
            None => return Err("a statement lacks a value".into()),
        }
    }
    let has_body = prepared.column_count() > 1;
    let rows = prepared
        .raw_query()
        .mapped(|row| Ok(Row { number: row.get(0)?, body: if has_body { row.get(1)? } else { Vec::new() } }));
    Ok(rows.collect::<Result<_, _>>()?)
}

#[async_trait]
impl Session for Connection {
    async fn run(&mut self, statement: Statement) -> Result<Vec<Row>, BoxError> {
        query(self, statement)
    }

    async fn script(&mut self, script: String) -> Result<(), BoxError> {
        Ok(self.execute_batch(&script)?)
    }
}
