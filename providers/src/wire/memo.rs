//! Remembers something about each message for as long as the message lives.

use std::{
    any::Any,
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
};

use typed_agent_core::messages::Message;

/// Values by the address of their message.
///
/// The weak pointer keeps the address from being used again, and makes `Arc::make_mut` move a message
/// that is edited. So an address that is found always holds the content that was remembered.
pub(crate) struct MessageMemo<T>(Mutex<Entries<T>>);

type Tie = Weak<dyn Any + Send + Sync>;

struct Entries<T> {
    by_address: HashMap<usize, (Tie, T)>,
    lookups_since_sweep: usize,
}

impl<T> Default for MessageMemo<T> {
    fn default() -> Self {
        Self(Mutex::new(Entries { by_address: HashMap::new(), lookups_since_sweep: 0 }))
    }
}

impl<T: Clone> MessageMemo<T> {
    /// What is remembered for each of `messages`.
    pub(crate) fn get(&self, messages: &[Message]) -> Vec<Option<T>> {
        let mut entries = self.lock();
        // Lookups pay for the sweep, so that it adds a constant to each.
        entries.lookups_since_sweep += messages.len();
        if entries.lookups_since_sweep > 2 * entries.by_address.len() {
            entries.by_address.retain(|_, (message, _)| message.strong_count() > 0);
            entries.lookups_since_sweep = 0;
        }
        messages.iter().map(|message| Some(entries.by_address.get(&address(message)?)?.1.clone())).collect()
    }

    pub(crate) fn insert(&self, message: &Message, value: T) {
        let tie = match message {
            Message::Request(request) => Arc::downgrade(request) as Tie,
            Message::Response(response) => Arc::downgrade(response) as Tie,
            _ => return,
        };
        self.lock().by_address.insert(tie.as_ptr().addr(), (tie, value));
    }

    fn lock(&self) -> MutexGuard<'_, Entries<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn address(message: &Message) -> Option<usize> {
    match message {
        Message::Request(request) => Some(Arc::as_ptr(request).addr()),
        Message::Response(response) => Some(Arc::as_ptr(response).addr()),
        _ => None,
    }
}
