//! What is written to a store comes back, and what it refuses does not.

use futures_util::future::try_join_all;

use super::Checked;
use super::sample::{add, awkward_texts, chunk, memos, state, task, texts, update, write, write_with};
use crate::TaskState::{Completed, InputRequired, Submitted, Working};
use crate::store::Store;

pub(super) async fn a_task_is_its_record_with_every_change_applied(store: &dyn Store) -> Checked {
    let mut record = add(store, "ann", "chat").await?;
    same!(store.get(&record.key()).await?, Some(record.clone()));
    for end in [InputRequired, Completed] {
        let chunks = (0..12).map(|number| chunk(&number.to_string()));
        for change in [state(Working)].into_iter().chain(chunks).chain([state(end), chunk("late")]) {
            write(store, &mut record, change).await?;
            same!(store.get(&record.key()).await?, Some(record.clone()));
        }
    }
    Ok(())
}

pub(super) async fn a_task_is_inserted_only_once(store: &dyn Store) -> Checked {
    let mut record = add(store, "ann", "chat").await?;
    let original = record.clone();
    write(store, &mut record, state(Working)).await?;
    let (again, other) = tokio::join!(store.insert(original), add(store, "ann", "other"));
    same!(again.is_err(), true);
    same!(store.get(&record.key()).await?, Some(record));
    let other = other?;
    same!(store.get(&other.key()).await?, Some(other));
    Ok(())
}

pub(super) async fn a_stale_update_leaves_no_trace(store: &dyn Store) -> Checked {
    let mut record = add(store, "ann", "chat").await?;
    let (stale, unknown) = (record.clone(), task("ann", "chat"));
    write_with(store, &mut record, state(Working), memos(None, Some("kept"))?).await?;
    let mut ahead = record.clone();
    ahead.apply(&chunk("never stored"));
    for mut other in [stale, ahead, unknown] {
        let update = update(&mut other, state(InputRequired), memos(Some("turn"), Some("checkpoint"))?);
        same!(store.update(update).await?, false);
    }
    same!(store.turns(&record.conversation()).await?.len(), 0);
    same!(texts(store.checkpoints(&record.key()).await?)?, ["kept"]);
    same!(store.first_in_line(&record.conversation()).await?, Some(record));
    Ok(())
}

pub(super) async fn one_of_several_racing_updates_wins(store: &dyn Store) -> Checked {
    let mut record = add(store, "ann", "chat").await?;
    let mut turns = Vec::new();
    for _ in 0..4 {
        let (mut rivals, mut updates) = (Vec::new(), Vec::new());
        for name in ["a", "b", "c", "d", "e", "f"] {
            let mut rival = record.clone();
            updates.push(store.update(update(&mut rival, chunk(name), memos(Some(name), None)?)));
            rivals.push((name, rival));
        }
        let results = try_join_all(updates).await?;
        same!(results.iter().filter(|won| **won).count(), 1);
        for ((name, winner), _) in rivals.into_iter().zip(results).filter(|(_, won)| *won) {
            turns.push(name);
            record = winner;
        }
        same!(store.get(&record.key()).await?, Some(record.clone()));
    }
    same!(texts(store.turns(&record.conversation()).await?)?, turns);
    Ok(())
}

pub(super) async fn checkpoints_last_until_their_turn_ends(store: &dyn Store) -> Checked {
    let mut record = add(store, "ann", "chat").await?;
    for (change, checkpoint, left) in [
        (state(Working), Some("1"), &["1"][..]),
        (chunk("text"), Some("2"), &["1", "2"]),
        (state(InputRequired), None, &["1", "2"]),
        (state(Submitted), None, &["1", "2"]),
        (state(InputRequired), Some("3"), &["3"]),
        (state(Working), Some("4"), &["3", "4"]),
        (state(Completed), Some("5"), &[]),
    ] {
        write_with(store, &mut record, change, memos(None, checkpoint)?).await?;
        same!(texts(store.checkpoints(&record.key()).await?)?, left);
    }
    Ok(())
}

pub(super) async fn any_text_comes_back_as_it_was(store: &dyn Store) -> Checked {
    for text in awkward_texts() {
        for (owner, context) in [(text.as_str(), "chat"), ("ann", &text)] {
            let mut record = add(store, owner, context).await?;
            write_with(store, &mut record, chunk(&text), memos(Some(&text), Some(&text))?).await?;
            same!(texts(store.turns(&record.conversation()).await?)?, [text.as_str()]);
            same!(texts(store.checkpoints(&record.key()).await?)?, [text.as_str()]);
            same!(store.get(&record.request.caller.key(text.as_str())).await?, None);
            same!(store.first_in_line(&record.conversation()).await?, Some(record));
        }
    }
    Ok(())
}
