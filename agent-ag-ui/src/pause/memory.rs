//! Checkpoints in memory, of which the oldest make room for new ones.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Mutex,
};

use async_trait::async_trait;
use typed_agent_core::checkpoint::{Checkpoint, CheckpointError, Checkpoints};

use crate::lock;

pub(crate) struct BoundedMemory {
    most_bytes: usize,
    contents: Mutex<Contents>,
}

#[derive(Default)]
struct Contents {
    /// Each list, with its place in `by_age`.
    lists: HashMap<String, (u64, Vec<Checkpoint>)>,
    by_age: BTreeMap<u64, String>,
    bytes: usize,
}

impl BoundedMemory {
    pub(crate) fn new(most_bytes: usize) -> Self {
        Self { most_bytes, contents: Mutex::default() }
    }
}

impl Contents {
    fn remove(&mut self, id: &str) {
        if let Some((age, list)) = self.lists.remove(id) {
            self.by_age.remove(&age);
            self.bytes -= list.iter().map(|checkpoint| checkpoint.as_json().len()).sum::<usize>();
        }
    }
}

#[async_trait]
impl Checkpoints for BoundedMemory {
    async fn append(&self, id: &str, position: u64, checkpoint: Checkpoint) -> Result<(), CheckpointError> {
        let (contents, size, most) =
            (&mut *lock(&self.contents), checkpoint.as_json().len(), self.most_bytes);
        if contents.lists.get(id).map_or(0, |(_, list)| list.len() as u64) != position {
            return Err(CheckpointError::Conflict);
        }
        if size > most {
            return Err(CheckpointError::store(format!(
                "the run is larger than {most} bytes. Set a `store`."
            )));
        }
        // A later checkpoint only claims its list, which is then removed.
        while position == 0
            && contents.bytes + size > most
            && let Some((_, oldest)) = contents.by_age.pop_first()
        {
            contents.remove(&oldest);
        }
        let next = contents.by_age.last_key_value().map_or(0, |(age, _)| age + 1);
        let (age, list) = contents.lists.entry(id.to_owned()).or_insert((next, Vec::new()));
        contents.by_age.insert(*age, id.to_owned());
        list.push(checkpoint);
        contents.bytes += size;
        Ok(())
    }

    async fn load(&self, id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        Ok(lock(&self.contents).lists.get(id).map(|(_, list)| list.clone()).unwrap_or_default())
    }

    async fn remove(&self, id: &str) -> Result<(), CheckpointError> {
        lock(&self.contents).remove(id);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_oldest_make_room_and_what_cannot_fit_is_refused() -> Result<(), CheckpointError> {
        let store = BoundedMemory::new(6);
        for (id, number) in [("a", 111), ("b", 222), ("c", 333)] {
            store.append(id, 0, Checkpoint::new(&number)?).await?;
        }
        assert!(store.append("d", 0, Checkpoint::new(&1_234_567)?).await.is_err());
        assert!(matches!(store.append("a", 1, Checkpoint::new(&0)?).await, Err(CheckpointError::Conflict)));
        store.append("c", 1, Checkpoint::new(&0)?).await?;
        for (id, kept) in [("a", 0), ("b", 1), ("c", 2), ("d", 0)] {
            assert_eq!(store.load(id).await?.len(), kept, "{id}");
        }
        Ok(())
    }
}
