//! A list of messages that is shared instead of copied.

use std::{ops::Deref, sync::Arc};

use serde::{Deserialize, Serialize};

use super::Message;

/// The messages of a run so far. It reads as a slice, and cloning it copies a pointer.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct History(Arc<Vec<Message>>);

impl History {
    /// The list, to change. Other holders of this history keep theirs as it was.
    pub fn to_mut(&mut self) -> &mut Vec<Message> {
        Arc::make_mut(&mut self.0)
    }
}

impl Deref for History {
    type Target = [Message];

    fn deref(&self) -> &[Message] {
        &self.0
    }
}

impl From<Vec<Message>> for History {
    fn from(messages: Vec<Message>) -> Self {
        Self(Arc::new(messages))
    }
}

impl From<History> for Vec<Message> {
    fn from(history: History) -> Self {
        Arc::unwrap_or_clone(history.0)
    }
}

impl<'a> IntoIterator for &'a History {
    type Item = &'a Message;
    type IntoIter = std::slice::Iter<'a, Message>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
