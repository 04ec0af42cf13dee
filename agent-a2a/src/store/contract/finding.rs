//! A store finds the right tasks: by owner, in line, in listings, and when they are due.

use std::cmp::Reverse;
use std::time::{Duration, SystemTime};

use futures_util::future::try_join_all;

use super::Checked;
use super::sample::{Clock, add, add_at, all_of, chunk, memos, state, write, write_with};
use crate::BoxError;
use crate::TaskState::{Canceled, Completed, InputRequired, Submitted, Working};
use crate::store::{
    Key, Lease, PushStyle, Store, TaskChange, TaskQuery, TaskRecord, WebhookChange, WebhookConfig,
};

pub(super) async fn owners_are_kept_apart(store: &dyn Store) -> Checked {
    let mut record = add(store, "ann", "chat").await?;
    write_with(store, &mut record, chunk("text"), memos(Some("turn"), Some("checkpoint"))?).await?;
    for (owner, context) in [("bob", "chat"), ("", "chat"), ("an", "nchat")] {
        let (task, conversation) = (Key::new(owner, record.task.id()), Key::new(owner, context));
        same!(store.get(&task).await?, None);
        same!(store.checkpoints(&task).await?.len(), 0);
        same!(store.first_in_line(&conversation).await?, None);
        same!(store.turns(&conversation).await?.len(), 0);
        for context_id in [None, Some(context.to_owned())] {
            let page = store.list(&TaskQuery { context_id, ..all_of(owner) }).await?;
            same!((page.records().len(), page.total()), (0, 0));
        }
    }
    Ok(())
}

pub(super) async fn tasks_stand_in_line_in_the_order_they_became_active(store: &dyn Store) -> Checked {
    // Their times run backwards, as they can when servers' clocks differ.
    let (clock, mut tasks) = (Clock::new(), Vec::new());
    for time in [3, 2, 1] {
        tasks.push(add_at(store, "chat", clock.at(time)).await?);
    }
    same!(store.queued().await?, 3);
    for (task, next, first, queued) in [
        (0, Working, Some(0), 2),
        (0, Submitted, Some(0), 3),
        (0, InputRequired, Some(1), 2),
        (0, Submitted, Some(1), 3),
        (1, Completed, Some(2), 2),
        (2, Canceled, Some(0), 1),
        (0, Completed, None::<usize>, 0),
    ] {
        write(store, &mut tasks[task], state(next)).await?;
        same!(store.first_in_line(&Key::new("ann", "chat")).await?, first.map(|it| tasks[it].clone()));
        same!(store.queued().await?, queued);
    }
    Ok(())
}

pub(super) async fn the_front_of_a_line_is_never_overtaken(store: &dyn Store) -> Checked {
    for context in ["a", "b", "c", "d", "e"] {
        let join = async || {
            let record = add(store, "ann", context).await?;
            Ok::<_, BoxError>(store.first_in_line(&record.conversation()).await?.map(|it| it.key()))
        };
        let mut fronts = try_join_all((0..8).map(|_| join())).await?;
        fronts.dedup();
        same!(fronts.iter().map(Option::is_some).collect::<Vec<_>>(), [true]);
    }
    Ok(())
}

pub(super) async fn listings_are_filtered_ordered_and_paged(store: &dyn Store) -> Checked {
    let (clock, mut tasks) = (Clock::new(), Vec::new());
    for number in 0..12 {
        let mut record =
            add_at(store, if number % 2 == 0 { "even" } else { "odd" }, clock.at(number / 4)).await?;
        write(store, &mut record, if number % 3 == 0 { state(Completed) } else { chunk("text") }).await?;
        tasks.push(record);
    }
    tasks.sort_by_key(|it| Reverse((it.task.status_time(), it.task.id().to_owned())));
    let just_after = clock.at(1) + Duration::from_nanos(500);
    for context in [None, Some("odd")] {
        for state in [None, Some(Submitted), Some(Completed), Some(Working)] {
            for since in [None, Some(clock.at(1)), Some(just_after)] {
                let context_id = context.map(String::from);
                let mut query = TaskQuery { context_id, state, since, limit: 3, ..all_of("ann") };
                let wanted = Vec::from_iter(tasks.iter().filter(|it| query.matches(it)).cloned());
                for records in wanted.chunks(3).chain([&[][..]]) {
                    let page = store.list(&query).await?;
                    same!((page.records(), page.total()), (records, wanted.len()));
                    query.before = records.last().map(|it| (it.task.status_time(), it.task.id().to_owned()));
                }
            }
        }
    }
    Ok(())
}

pub(super) async fn overdue_tasks_are_found_longest_due_first(store: &dyn Store) -> Checked {
    let clock = Clock::new();
    let queued = add_at(store, "line", clock.at(20)).await?;
    let _behind = add_at(store, "line", clock.at(1)).await?;
    let mut leased = add_at(store, "leased", clock.at(2)).await?;
    let lease = Lease { holder: "worker".into(), until: clock.at(30).try_into()? };
    let mut claim = state(Working);
    claim.lease = Some(lease);
    write(store, &mut leased, claim).await?;
    let oldest = add_at(store, "oldest", clock.at(10)).await?;
    for end in [InputRequired, Completed] {
        write(store, &mut add_at(store, end.as_str(), clock.at(3)).await?, state(end)).await?;
    }
    let due = [oldest, queued, leased];
    for (now, limit, found) in [(9, 10, 0), (10, 10, 1), (29, 10, 2), (30, 10, 3), (30, 2, 2)] {
        same!(store.overdue(clock.at(now), limit).await?, &due[..found]);
    }
    Ok(())
}

pub(super) async fn a_finished_task_is_due_until_its_push_is_delivered(store: &dyn Store) -> Checked {
    let config = WebhookConfig {
        id: "hook".into(),
        url: "https://example.com/hook".into(),
        token: Some("token".into()),
        schemes: Vec::new(),
        credentials: None,
        style: PushStyle::Tasks,
    };
    let later = SystemTime::now() + Duration::from_secs(24 * 3600);
    let mut ahead = add(store, "ann", "chat").await?;
    write(store, &mut ahead, state(Working)).await?;
    let mut record = add(store, "ann", "chat").await?;
    write(store, &mut record, TaskChange::of_webhook(WebhookChange::Set(config))).await?;
    write(store, &mut record, state(Canceled)).await?;
    same!(store.overdue(later, 10).await?, [record.clone()]);
    write(store, &mut record, TaskChange::of_webhook(WebhookChange::Settle("hook".into()))).await?;
    same!(store.overdue(later, 10).await?, Vec::<TaskRecord>::new());
    same!(store.get(&record.key()).await?, Some(record));
    Ok(())
}
