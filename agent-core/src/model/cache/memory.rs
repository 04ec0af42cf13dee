//! Responses in this process's memory.

use std::{
    collections::{BTreeMap, HashMap},
    fmt,
    sync::{Arc, Mutex},
    time::Duration,
};

use async_trait::async_trait;
use tokio::time::Instant;

use super::{CacheKey, CacheStore};
use crate::{BoxError, lock};

/// About what an entry takes in the two maps.
const OVERHEAD: usize = 160;

/// A store of bounded size, which drops what has gone unused for longest. Clones share it.
#[derive(Clone)]
pub struct MemoryCache {
    shelf: Arc<Mutex<Shelf>>,
    max_bytes: usize,
    ttl: Duration,
}

#[derive(Default)]
struct Shelf {
    entries: HashMap<CacheKey, Entry>,
    by_use: BTreeMap<u64, CacheKey>,
    uses: u64,
    bytes: usize,
}

struct Entry {
    bytes: Box<[u8]>,
    stored: Instant,
    last_use: u64,
}

impl MemoryCache {
    /// An empty store of 64 MiB, whose entries do not expire.
    pub fn new() -> Self {
        Self { shelf: Arc::default(), max_bytes: 64 << 20, ttl: Duration::MAX }
    }

    /// Sets its size. A response that is larger by itself is not kept.
    #[must_use]
    pub fn max_bytes(self, max_bytes: usize) -> Self {
        Self { max_bytes, ..self }
    }

    /// Sets for how long after it was stored a response is given.
    #[must_use]
    pub fn ttl(self, ttl: Duration) -> Self {
        Self { ttl, ..self }
    }
}

impl Shelf {
    fn take(&mut self, key: &CacheKey) -> Option<Entry> {
        let entry = self.entries.remove(key)?;
        self.by_use.remove(&entry.last_use);
        self.bytes -= entry.bytes.len() + OVERHEAD;
        Some(entry)
    }

    fn add(&mut self, key: CacheKey, bytes: Box<[u8]>, stored: Instant) {
        self.uses += 1;
        self.bytes += bytes.len() + OVERHEAD;
        self.by_use.insert(self.uses, key);
        self.entries.insert(key, Entry { bytes, stored, last_use: self.uses });
    }
}

#[async_trait]
impl CacheStore for MemoryCache {
    async fn get(&self, key: &CacheKey) -> Result<Option<Vec<u8>>, BoxError> {
        let mut shelf = lock(&self.shelf);
        Ok(shelf.take(key).filter(|entry| entry.stored.elapsed() < self.ttl).map(|entry| {
            let copy = entry.bytes.to_vec();
            shelf.add(*key, entry.bytes, entry.stored);
            copy
        }))
    }

    async fn put(&self, key: &CacheKey, entry: Vec<u8>) -> Result<(), BoxError> {
        let mut shelf = lock(&self.shelf);
        shelf.take(key);
        let Some(room) = self.max_bytes.checked_sub(entry.len() + OVERHEAD) else { return Ok(()) };
        while shelf.bytes > room
            && let Some((_, oldest)) = shelf.by_use.pop_first()
        {
            shelf.take(&oldest);
        }
        shelf.add(*key, entry.into(), Instant::now());
        Ok(())
    }
}

impl Default for MemoryCache {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for MemoryCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "MemoryCache({} of {} bytes)", lock(&self.shelf).bytes, self.max_bytes)
    }
}
