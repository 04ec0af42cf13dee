//! What every [`Broker`] must do, as checks to run on your own.
//!
//! ```
//! use std::sync::Arc;
//! use typed_agent_a2a::broker::{MemoryBroker, contract};
//!
//! # #[tokio::main] async fn main() -> Result<(), contract::Breach> {
//! let broker = Arc::new(MemoryBroker::new());
//! contract::check_broker(async || broker.clone()).await?;
//! # Ok(()) }
//! ```

use std::collections::HashSet;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::future::LocalBoxFuture;
use tokio::time::timeout;

use super::{Broker, TaskEvent, TaskEvents, Wakeup};
use crate::error::describe;
use crate::news::News;
use crate::store::Key;
use crate::task::new_id;
use crate::{BoxError, Message};

/// Turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(30);

/// Text that a subject, a channel's name or a path would not take as it is.
const AWKWARD: [&str; 6] = ["", "a.b", "*", "> \r\n", "\0", "é/🦀"];

type Checked = Result<(), BoxError>;
type Check = for<'a> fn(&'a dyn Broker, &'a dyn Broker) -> LocalBoxFuture<'a, Checked>;

/// Runs every check. Each call of `connect` gives another connection to one broker, as another process
/// would have. Its queue must be empty, and nothing else may use it meanwhile.
///
/// # Errors
///
/// With the first rule that the broker broke. A later release may check more.
pub async fn check_broker<B: Broker>(mut connect: impl AsyncFnMut() -> B) -> Result<(), Breach> {
    macro_rules! checks {
        ($($check:ident,)*) => { [$((stringify!($check), (|one, other| Box::pin($check(one, other))) as Check)),*] };
    }
    let (one, other) = (connect().await, connect().await);
    for (name, check) in checks![
        wakeups_wait_for_a_worker_and_keep_their_keys,
        a_worker_that_waits_is_woken,
        a_worker_takes_no_more_than_it_asks_for,
        a_deferred_wakeup_comes_again,
        each_subscriber_gets_what_is_published_once_it_has_subscribed,
        events_reach_only_their_own_task,
        publishing_waits_for_no_subscriber,
    ] {
        let checked = timeout(PATIENCE, check(&one, &other)).await.unwrap_or_else(|late| Err(late.into()));
        checked.map_err(|error| Breach { check: name, cause: describe(&*error) })?;
    }
    Ok(())
}

/// A rule that a broker broke.
#[derive(Debug, thiserror::Error)]
#[error("the broker fails `{check}`: {cause}")]
pub struct Breach {
    check: &'static str,
    cause: String,
}

fn new_key() -> Key {
    Key::new("contract", new_id())
}

/// Takes wake-ups until all of these have come. Any other is a second delivery, which is allowed.
async fn receive(broker: &dyn Broker, keys: &[Key]) -> Checked {
    let mut missing = HashSet::<_>::from_iter(keys);
    while !missing.is_empty() {
        let wakeup = broker.next_wakeup().await?;
        missing.remove(wakeup.conversation());
        if let Some(receipt) = wakeup.receipt {
            receipt.extend().await;
            receipt.done().await;
        }
    }
    Ok(())
}

async fn wakeups_wait_for_a_worker_and_keep_their_keys(one: &dyn Broker, other: &dyn Broker) -> Checked {
    let keys = Vec::from_iter(AWKWARD.iter().flat_map(|owner| AWKWARD.map(|id| Key::new(*owner, id))));
    for key in &keys {
        one.wake(Wakeup::new(key.clone())).await?;
    }
    receive(other, &keys).await
}

async fn a_worker_that_waits_is_woken(one: &dyn Broker, other: &dyn Broker) -> Checked {
    let keys = [new_key()];
    tokio::try_join!(biased; receive(other, &keys), one.wake(Wakeup::new(keys[0].clone()))).map(drop)
}

async fn a_worker_takes_no_more_than_it_asks_for(one: &dyn Broker, other: &dyn Broker) -> Checked {
    let mut keys = Vec::from_iter((0..4).map(|_| new_key()));
    for key in &keys {
        one.wake(Wakeup::new(key.clone())).await?;
    }
    let held = one.next_wakeup().await?;
    keys.retain(|key| key != held.conversation());
    timeout(PATIENCE / 3, receive(other, &keys)).await.map_err(|_| "a busy worker holds the others")??;
    if let Some(receipt) = held.receipt {
        receipt.done().await;
    }
    Ok(())
}

async fn a_deferred_wakeup_comes_again(one: &dyn Broker, other: &dyn Broker) -> Checked {
    one.wake(Wakeup::new(new_key())).await?;
    let Wakeup { conversation, receipt: Some(receipt), .. } = one.next_wakeup().await? else { return Ok(()) };
    receipt.defer(Duration::from_millis(10)).await;
    timeout(PATIENCE / 3, receive(other, &[conversation])).await?
}

fn event(task: &Key, revision: u64) -> TaskEvent {
    let news = News { received: Some(Message::agent(AWKWARD.concat())), ..News::default() };
    TaskEvent::new(task.clone(), revision, news)
}

async fn expect(events: &mut TaskEvents, wanted: &TaskEvent) -> Checked {
    let got = events.next().await.ok_or("the subscription ended")?;
    match serde_json::to_value(&got)? == serde_json::to_value(wanted)? {
        true => Ok(()),
        false => Err(format!("expected {wanted:?}, and got {got:?}").into()),
    }
}

async fn each_subscriber_gets_what_is_published_once_it_has_subscribed(
    one: &dyn Broker,
    other: &dyn Broker,
) -> Checked {
    for _ in 0..20 {
        let task = new_key();
        let (mut near, gone) = (one.subscribe(&task).await?, other.subscribe(&task).await?);
        let mut far = other.subscribe(&task).await?;
        drop(gone);
        for event in (1..4).map(|revision| event(&task, revision)) {
            one.publish(event.clone()).await?;
            expect(&mut near, &event).await?;
            expect(&mut far, &event).await?;
        }
    }
    Ok(())
}

async fn events_reach_only_their_own_task(one: &dyn Broker, other: &dyn Broker) -> Checked {
    let alike = [("a", "b"), ("ab", ""), ("", "ab"), ("A", "b"), ("a.b", "c"), ("a", "b.c")];
    let mut followed = Vec::new();
    for (owner, id) in alike.into_iter().chain(AWKWARD.map(|id| ("a", id))) {
        let task = Key::new(owner, id);
        followed.push((other.subscribe(&task).await?, event(&task, 1)));
    }
    for (_, event) in &followed {
        one.publish(event.clone()).await?;
    }
    for (events, event) in &mut followed {
        expect(events, event).await?;
    }
    Ok(())
}

async fn publishing_waits_for_no_subscriber(one: &dyn Broker, other: &dyn Broker) -> Checked {
    let task = new_key();
    one.publish(event(&task, 0)).await?;
    let _never_read = other.subscribe(&task).await?;
    for revision in 1..1000 {
        one.publish(event(&task, revision)).await?;
    }
    Ok(())
}
