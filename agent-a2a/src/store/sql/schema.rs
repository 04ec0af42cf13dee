//! The tables, and the steps from each format to the next.

use super::columns::count;
use super::statement::{Session, sql};
use crate::BoxError;
use crate::store::OpenError;

/// Each leads to the format of its number. One that has been released is never edited.
const MIGRATIONS: &[&str] = &[include_str!("format-1.sql")];

pub(super) struct Schema {
    /// Where the store is, with no password.
    pub(super) store: String,
    /// Gives a row if the table `typed_agent_format` exists.
    pub(super) exists: &'static str,
    /// The type of a column of bytes.
    pub(super) bytes: &'static str,
}

impl Schema {
    pub(super) fn failed(&self, error: impl Into<BoxError>) -> OpenError {
        OpenError::Database { store: self.store.clone(), source: error.into() }
    }

    /// The migrations that the database lacks. It only reads.
    pub(super) async fn missing(&self, db: &mut dyn Session) -> Result<&'static [&'static str], OpenError> {
        if db.number(sql(self.exists)).await.map_err(|error| self.failed(error))?.is_none() {
            return Ok(MIGRATIONS);
        }
        let found = db.number(sql("SELECT version FROM typed_agent_format")).await;
        let found = found.map_err(|error| self.failed(error))?.and_then(|it| usize::try_from(it).ok());
        let found = found.ok_or_else(|| self.failed("the table typed_agent_format holds no version"))?;
        MIGRATIONS.get(found..).ok_or_else(|| OpenError::Newer {
            store: self.store.clone(),
            found: found as u64,
            known: MIGRATIONS.len() as u64,
        })
    }

    /// To be run in a transaction that keeps other processes from doing the same.
    pub(super) async fn migrate(&self, db: &mut dyn Session) -> Result<(), OpenError> {
        let missing = self.missing(db).await?;
        for script in missing {
            db.script(script.replace("BYTEA", self.bytes)).await.map_err(|error| self.failed(error))?;
        }
        if !missing.is_empty() {
            let note = sql("UPDATE typed_agent_format SET version = $1").number(count(MIGRATIONS.len()));
            db.run(note).await.map_err(|error| self.failed(error))?;
        }
        Ok(())
    }
}
