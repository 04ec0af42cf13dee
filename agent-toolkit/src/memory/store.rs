//! Where notes are kept.

use std::{
    collections::{BTreeMap, HashMap},
    fmt,
    sync::Arc,
};

use async_trait::async_trait;
use tokio::sync::Mutex;
use typed_agent_core::BoxError;

/// One user's notes: the text of each, by a name such as `people/family.md`.
pub type Notes = BTreeMap<String, String>;

/// Keeps each user's [`Notes`]. An id is any text, and two ids that differ at all are two users.
#[async_trait]
pub trait NoteStore: Send + Sync + 'static {
    /// The user's notes. An unknown user has none.
    async fn load(&self, user: &str) -> Result<Notes, BoxError>;

    /// In one step, replaces the user's notes with `new` if they are still `old`. Says whether they were.
    async fn replace(&self, user: &str, old: &Notes, new: Notes) -> Result<bool, BoxError>;

    /// Deletes all of the user's notes.
    async fn forget(&self, user: &str) -> Result<(), BoxError> {
        while !self.replace(user, &self.load(user).await?, Notes::new()).await? {}
        Ok(())
    }
}

#[async_trait]
impl<T: NoteStore + ?Sized> NoteStore for Arc<T> {
    async fn load(&self, user: &str) -> Result<Notes, BoxError> {
        (**self).load(user).await
    }

    async fn replace(&self, user: &str, old: &Notes, new: Notes) -> Result<bool, BoxError> {
        (**self).replace(user, old, new).await
    }

    async fn forget(&self, user: &str) -> Result<(), BoxError> {
        (**self).forget(user).await
    }
}

/// Notes that last as long as the process. Clones share them.
#[derive(Clone, Default)]
pub struct MemoryNotes(Arc<Mutex<HashMap<String, Notes>>>);

impl MemoryNotes {
    /// No notes.
    pub fn new() -> Self {
        Self::default()
    }
}

#[async_trait]
impl NoteStore for MemoryNotes {
    async fn load(&self, user: &str) -> Result<Notes, BoxError> {
        Ok(self.0.lock().await.get(user).cloned().unwrap_or_default())
    }

    async fn replace(&self, user: &str, old: &Notes, new: Notes) -> Result<bool, BoxError> {
        let mut users = self.0.lock().await;
        if users.get(user).unwrap_or(&Notes::new()) != old {
            return Ok(false);
        }
        _ = if new.is_empty() { users.remove(user) } else { users.insert(user.to_owned(), new) };
        Ok(true)
    }
}

/// Leaves out the notes, which are private.
impl fmt::Debug for MemoryNotes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("MemoryNotes")
    }
}
