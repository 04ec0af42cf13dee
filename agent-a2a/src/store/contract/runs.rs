//! The checkpoints of plain runs.

use futures_util::future::join_all;
use typed_agent_core::checkpoint::{Checkpoint, CheckpointError, Checkpoints};

use super::Checked;
use super::sample::awkward_texts;

/// Says whether the checkpoint was taken.
async fn offer(
    store: &dyn Checkpoints,
    id: &str,
    position: u64,
    value: u64,
) -> Result<bool, CheckpointError> {
    match store.append(id, position, Checkpoint::new(&value)?).await {
        Err(CheckpointError::Conflict) => Ok(false),
        result => result.map(|()| true),
    }
}

async fn values(store: &dyn Checkpoints, id: &str) -> Result<Vec<u64>, CheckpointError> {
    store.load(id).await?.iter().map(Checkpoint::parse).collect()
}

pub(super) async fn checkpoints_come_back_in_order_and_unchanged(store: &dyn Checkpoints) -> Checked {
    let mut all = vec![Checkpoint::from_json(r#"{"b": 1.10, "a": 18446744073709551616}"#.into())?];
    for text in awkward_texts() {
        same!(offer(store, &text, 0, 7).await?, true);
        same!(values(store, &text).await?, [7]);
        all.push(Checkpoint::new(&text)?);
    }
    for (position, checkpoint) in (0..).zip(&all) {
        store.append("run", position, checkpoint.clone()).await?;
    }
    same!(store.load("run").await?, all);
    Ok(())
}

pub(super) async fn only_the_next_position_is_accepted(store: &dyn Checkpoints) -> Checked {
    let offers = [(1, false), (0, true), (0, false), (2, false), (u64::MAX, false), (1, true), (1, false)];
    for (value, (position, taken)) in (0..).zip(offers) {
        same!((position, offer(store, "run", position, value).await?), (position, taken));
    }
    same!(values(store, "run").await?, [1, 5]);
    Ok(())
}

pub(super) async fn one_of_several_racing_appends_wins(store: &dyn Checkpoints) -> Checked {
    let mut winners = Vec::new();
    for position in 0..4 {
        let results = join_all((0..6).map(|value| offer(store, "run", position, value))).await;
        for (value, result) in (0_u64..).zip(results) {
            winners.extend(result?.then_some(value));
        }
        same!(winners.len() as u64, position + 1);
    }
    same!(values(store, "run").await?, winners);
    Ok(())
}

pub(super) async fn a_removed_id_starts_again(store: &dyn Checkpoints) -> Checked {
    store.remove("unknown").await?;
    for (id, position) in [("run", 0), ("run", 1), ("other", 0)] {
        same!(offer(store, id, position, 1).await?, true);
    }
    store.remove("run").await?;
    same!(store.load("run").await?.len(), 0);
    same!(offer(store, "run", 2, 2).await?, false);
    same!(offer(store, "run", 0, 3).await?, true);
    same!(values(store, "run").await?, [3]);
    same!(values(store, "other").await?, [1]);
    Ok(())
}
