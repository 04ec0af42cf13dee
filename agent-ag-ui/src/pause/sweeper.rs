//! Removes the pauses that nobody answered, since a store cannot list them.

use std::{
    sync::{Arc, OnceLock},
    time::Duration,
};

use tokio::{
    sync::mpsc,
    time::{Instant, sleep},
};
use typed_agent_core::checkpoint::Checkpoints;
use uuid::Uuid;

use super::key;

/// Its one task begins with the first pause, and does not keep the store alive.
#[derive(Default)]
pub(crate) struct Sweeper(OnceLock<mpsc::UnboundedSender<(Instant, Uuid)>>);

impl Sweeper {
    /// `store` and `after` are the same in every call, so pauses expire in the order that they come.
    pub(crate) fn remove_later(&self, store: &Arc<dyn Checkpoints>, id: Uuid, after: Duration) {
        let queue = self.0.get_or_init(|| {
            let ((queue, mut saved), store) =
                (mpsc::unbounded_channel::<(Instant, Uuid)>(), Arc::downgrade(store));
            tokio::spawn(async move {
                while let Some((at, id)) = saved.recv().await {
                    sleep(after.saturating_sub(at.elapsed())).await;
                    let Some(store) = store.upgrade() else { return };
                    if let Err(error) = store.remove(&key(id)).await {
                        tracing::warn!(%error, "an expired AG-UI interrupt stays in the store");
                    }
                }
            });
            queue
        });
        _ = queue.send((Instant::now(), id));
    }
}

#[cfg(test)]
mod tests {
    use typed_agent_core::checkpoint::{Checkpoint, CheckpointError, MemoryCheckpoints};

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn each_pause_stays_for_its_own_time_and_no_longer() -> Result<(), CheckpointError> {
        let (store, sweeper): (Arc<dyn Checkpoints>, _) =
            (Arc::new(MemoryCheckpoints::new()), Sweeper::default());
        let ids = [Uuid::new_v4(), Uuid::new_v4()];
        for id in ids {
            store.append(&key(id), 0, Checkpoint::new(&0)?).await?;
            sweeper.remove_later(&store, id, Duration::from_secs(100));
            sleep(Duration::from_secs(10)).await;
        }
        for (seconds, kept) in [(79, [1, 1]), (2, [0, 1]), (8, [0, 1]), (2, [0, 0])] {
            sleep(Duration::from_secs(seconds)).await;
            assert_eq!([store.load(&key(ids[0])).await?.len(), store.load(&key(ids[1])).await?.len()], kept);
        }
        Ok(())
    }
}
