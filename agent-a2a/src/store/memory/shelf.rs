//! Keys in the order in which they came to rest, so that the oldest can be dropped first.

use std::collections::BTreeMap;

use tokio::time::Instant;

use crate::store::Key;

/// Where a key is on its [`Shelf`]. Places sort by age, across shelves too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub(super) since: Instant,
    number: u64,
}

#[derive(Default)]
pub(super) struct Shelf {
    items: BTreeMap<Place, (Key, usize)>,
    next_number: u64,
    bytes: usize,
}

impl Shelf {
    pub(super) fn put(&mut self, key: Key, bytes: usize) -> Place {
        let place = Place { since: Instant::now(), number: self.next_number };
        self.next_number += 1;
        self.bytes += bytes;
        self.items.insert(place, (key, bytes));
        place
    }

    pub(super) fn take(&mut self, place: Place) -> Option<Key> {
        let (key, bytes) = self.items.remove(&place)?;
        self.bytes -= bytes;
        Some(key)
    }

    pub(super) fn reweigh(&mut self, place: Place, bytes: usize) {
        if let Some((_, held)) = self.items.get_mut(&place) {
            self.bytes = self.bytes - std::mem::replace(held, bytes) + bytes;
        }
    }

    pub(super) fn oldest(&self) -> Option<Place> {
        self.items.keys().next().copied()
    }

    pub(super) fn len(&self) -> usize {
        self.items.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }
}
