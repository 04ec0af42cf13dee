//! The one thread that writes. It commits whatever has gathered in one transaction, with one sync.

use std::path::PathBuf;
use std::sync::mpsc;
use std::{io, iter, thread};

use rusqlite::Connection;
use tokio::sync::oneshot;

use super::connection::{at_once, connect};
use crate::BoxError;
use crate::error::describe;
use crate::store::sql::write::Write;

/// The most writes in one commit.
const GROUP: usize = 128;

type Written = Result<bool, BoxError>;

/// The thread ends once this is dropped and all that it was given is written.
pub(super) struct Writer(mpsc::Sender<(Write, oneshot::Sender<Written>)>);

impl Writer {
    pub(super) fn start(path: PathBuf, connection: Connection) -> io::Result<Self> {
        let (sender, waiting) = mpsc::channel::<(Write, oneshot::Sender<Written>)>();
        let mut file = File { path, connection: Some(connection) };
        thread::Builder::new().name("sqlite-writer".to_owned()).spawn(move || {
            while let Ok(first) = waiting.recv() {
                let (writes, replies): (Vec<_>, Vec<_>) =
                    iter::once(first).chain(waiting.try_iter()).take(GROUP).unzip();
                for (reply, result) in replies.into_iter().zip(file.commit(&writes)) {
                    _ = reply.send(result);
                }
            }
        })?;
        Ok(Self(sender))
    }

    pub(super) async fn write(&self, write: Write) -> Written {
        const GONE: &str = "the thread that writes to SQLite has ended";
        let (reply, result) = oneshot::channel();
        self.0.send((write, reply)).map_err(|_| GONE)?;
        result.await.map_err(|_| GONE)?
    }
}

struct File {
    path: PathBuf,
    /// Empty after a failure, and then made anew.
    connection: Option<Connection>,
}

impl File {
    /// If one write fails, each is made alone, so that it takes no other with it.
    fn commit(&mut self, writes: &[Write]) -> Vec<Written> {
        match self.transact(writes) {
            Ok(Ok(held)) => held.into_iter().map(Ok).collect(),
            Ok(Err(_)) if writes.len() > 1 => writes.chunks(1).flat_map(|write| self.commit(write)).collect(),
            Ok(Err(error)) | Err(error) => writes.iter().map(|_| Err(describe(&*error).into())).collect(),
        }
    }

    /// The inner error is that of a write, after which nothing is stored. With any other the
    /// connection is dropped, which undoes what was not committed.
    fn transact(&mut self, writes: &[Write]) -> Result<Result<Vec<bool>, BoxError>, BoxError> {
        let mut connection = self.connection.take().map_or_else(|| connect(&self.path), Ok)?;
        connection.execute_batch("BEGIN IMMEDIATE")?;
        let results: Result<_, _> =
            writes.iter().map(|write| at_once(write.apply(&mut connection))?).collect();
        match results {
            Ok(_) => connection.execute_batch("COMMIT")?,
            // After some errors, such as a full disk, SQLite has already ended the transaction.
            Err(_) if connection.is_autocommit() => {}
            Err(_) => connection.execute_batch("ROLLBACK")?,
        }
        self.connection = Some(connection);
        Ok(results)
    }
}
