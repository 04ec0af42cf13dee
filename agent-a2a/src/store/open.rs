//! Chooses a store by its URL.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use typed_agent_core::checkpoint::MemoryCheckpoints;

use super::{AnyStore, MemoryStore};
use crate::BoxError;

/// Opens the store at a URL, and makes or upgrades its tables. Await the result.
///
/// | URL | Feature | |
/// | --- | --- | --- |
/// | `memory:` | | a [`MemoryStore`], which ends with the process |
/// | `sqlite://PATH` | `sqlite` | a file, created if it is missing |
/// | `postgres://USER:PASSWORD@HOST/DATABASE` | `postgres` | a database that many machines can share |
///
/// ```
/// use std::time::Duration;
/// use typed_agent_a2a::store;
///
/// # #[tokio::main] async fn main() -> Result<(), store::OpenError> {
/// let store = store::open("memory:").max_age(Duration::from_secs(3600)).await?;
/// # Ok(()) }
/// ```
///
/// # Errors
///
/// Awaiting it gives an [`OpenError`] if the URL is not one of those, its feature is off, the
/// database cannot be reached, or a newer release has written to it.
pub fn open(url: impl AsRef<str>) -> Opening {
    let url = url.as_ref().trim_start_matches('\u{feff}').trim().to_owned();
    Opening { url, max_age: None, max_connections: 10 }
}

/// A store that is about to be [opened](open()), and its options.
#[must_use = "nothing is opened until this is awaited"]
pub struct Opening {
    url: String,
    pub(super) max_age: Option<Duration>,
    pub(super) max_connections: u32,
}

impl Opening {
    /// Sets how long a finished task is kept. A conversation goes with the last of its tasks.
    ///
    /// Without it a database keeps everything. It never drops a task that is unfinished or has an
    /// undelivered push, nor a plain run's checkpoints. For `memory:` this is [`MemoryStore::max_age`].
    pub fn max_age(mut self, age: Duration) -> Self {
        self.max_age = Some(age);
        self
    }

    /// Sets the size of the pool of connections, which is 10 by default and at least 1. SQLite has
    /// one more, for writing.
    pub fn max_connections(mut self, connections: u32) -> Self {
        self.max_connections = connections.max(1);
        self
    }

    async fn open(self) -> Result<AnyStore, OpenError> {
        let (scheme, rest) = self.url.split_once(':').unwrap_or_default();
        match (scheme.to_ascii_lowercase().as_str(), rest) {
            ("memory", "" | "//") => Ok(self.in_memory()),
            #[cfg(feature = "sqlite")]
            ("sqlite", path) => super::sql::sqlite::open(path, &self).await,
            #[cfg(not(feature = "sqlite"))]
            ("sqlite", _) => Err(OpenError::FeatureOff("sqlite")),
            #[cfg(feature = "postgres")]
            ("postgres" | "postgresql", _) => super::sql::postgres::open(&self.url, &self).await,
            #[cfg(not(feature = "postgres"))]
            ("postgres" | "postgresql", _) => Err(OpenError::FeatureOff("postgres")),
            _ => {
                Err(OpenError::Url("it must be `memory:`, or start with `sqlite://` or `postgres://`".into()))
            }
        }
    }

    fn in_memory(&self) -> AnyStore {
        let tasks = match self.max_age {
            Some(age) => MemoryStore::new().max_age(age),
            None => MemoryStore::new(),
        };
        AnyStore { tasks: Arc::new(tasks), runs: Arc::new(MemoryCheckpoints::new()), name: "memory:".into() }
    }
}

impl IntoFuture for Opening {
    type Output = Result<AnyStore, OpenError>;
    type IntoFuture = BoxFuture<'static, Self::Output>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(self.open())
    }
}

/// Leaves out the URL, which may hold a password.
impl fmt::Debug for Opening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Opening")
            .field("max_age", &self.max_age)
            .field("max_connections", &self.max_connections)
            .finish_non_exhaustive()
    }
}

/// Why a store was not [opened](open()). It never holds a password.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    /// The URL names no store, for this reason.
    #[error("the store's URL is not valid: {0}")]
    Url(String),
    /// The program was built without this Cargo feature.
    #[error("this store needs the `{0}` feature of typed-agent. Add it in Cargo.toml, and build again.")]
    FeatureOff(&'static str),
    /// A newer release has written to the database, which is left as it was.
    #[error(
        "the store {store} has format {found}, and this release reads up to {known}. Use a newer release."
    )]
    #[non_exhaustive]
    Newer {
        /// Where the store is.
        store: String,
        /// The database's format.
        found: u64,
        /// The newest format that this release reads.
        known: u64,
    },
    /// The database could not be reached or set up.
    #[error("cannot open the store {store}: {source}")]
    #[non_exhaustive]
    Database {
        /// Where the store is.
        store: String,
        /// What went wrong.
        source: BoxError,
    },
}
