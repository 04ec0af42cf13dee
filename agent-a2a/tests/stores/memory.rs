use typed_agent_a2a::async_trait;
use typed_agent_a2a::store::{self, Store, contract};
use typed_agent_core::checkpoint::{Checkpoint, CheckpointError, Checkpoints, MemoryCheckpoints};

#[tokio::test]
async fn memory_keeps_the_contract() {
    let empty = async || store::open("memory:").await.unwrap();
    contract::check_store(empty).await.unwrap();
    contract::check_checkpoints(empty).await.unwrap();
    contract::check_checkpoints(async || MemoryCheckpoints::new()).await.unwrap();
    assert!(!empty().await.is_durable());
}

struct IgnoresPositions(MemoryCheckpoints);

#[async_trait]
impl Checkpoints for IgnoresPositions {
    async fn append(&self, id: &str, _: u64, checkpoint: Checkpoint) -> Result<(), CheckpointError> {
        self.0.append(id, self.load(id).await?.len() as u64, checkpoint).await
    }

    async fn load(&self, id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        self.0.load(id).await
    }

    async fn remove(&self, id: &str) -> Result<(), CheckpointError> {
        self.0.remove(id).await
    }
}

#[tokio::test]
async fn the_contract_names_the_rules_that_a_store_breaks() {
    let checked = contract::check_checkpoints(async || IgnoresPositions(MemoryCheckpoints::new())).await;
    let breaches = checked.unwrap_err().to_string();
    assert!(breaches.contains("- only the next position is accepted"), "{breaches}");
    assert!(!breaches.contains("in order and unchanged"), "{breaches}");

    let checked = contract::check_store(async || store::MemoryStore::new().max_tasks(4)).await;
    assert!(checked.unwrap_err().to_string().contains("- listings are filtered"));
}
