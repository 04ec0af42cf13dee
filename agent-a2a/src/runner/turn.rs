//! One run of the worker on a claimed task, from its start to its stored reply.

use std::error::Error;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures_util::FutureExt;

use super::{Backoff, Claim, Crew};
use crate::broker::{Receipt, Wakeup};
use crate::error::{chain, describe, panic_error};
use crate::follow::Feed;
use crate::lifecycle::Phase;
use crate::news::News;
use crate::store::{Memos, TaskChange, TaskRecord};
use crate::{Rejection, Reply, TaskContext, TaskError, TaskState};

/// All that a caller learns of an error or a panic.
pub const SAFE_REASON: &str = "The agent failed. The details are in the server's log.";

/// How often a store must refuse a reply before the task is failed in its place.
const TRIES_FOR_A_REPLY: u32 = 8;

impl Crew {
    pub(super) async fn take_turn(
        &self,
        record: TaskRecord,
        holder: &str,
        feed: Feed,
        receipt: Option<&dyn Receipt>,
    ) {
        let conversation = record.conversation();
        let claim = Arc::new(Claim::new(self.ledger.clone(), holder.to_owned(), record.clone()));
        let reply = tokio::select! {
            biased;
            () = self.hold(&claim, feed, receipt) => return,
            () = self.ledger.lifecycle.reached(Phase::Halting) => match self.ledger.store.is_durable() {
                true => Reply::new(TaskState::Submitted),
                false => Reply::failed("The server stopped before the task was done."),
            },
            reply = tokio::time::timeout(self.limits.task_time, self.run(record, claim.clone())) => {
                reply.unwrap_or_else(|_| {
                    Reply::failed(format!("The task took longer than its limit of {:?}.", self.limits.task_time))
                })
            }
        };
        store_reply(&claim, &reply).await;
        if self.is_leaving() {
            // If this is lost, another server's sweep finds what is left in the line.
            _ = self.ledger.broker.wake(Wakeup::new(conversation)).await;
        }
    }

    /// Renews the lease until the task is lost, as it is to a cancel.
    async fn hold(&self, claim: &Claim, mut feed: Feed, receipt: Option<&dyn Receipt>) {
        let renew = async {
            loop {
                tokio::time::sleep(self.limits.lease / 3).await;
                let lease = Some(self.lease(&claim.holder));
                let renewal = |_: &TaskRecord| {
                    let mut change = TaskChange::of(News::default());
                    change.lease.clone_from(&lease);
                    change
                };
                match claim.write(renewal, &Memos::default()).await {
                    Ok(true) => {}
                    Ok(false) => return,
                    Err(error) => tracing::warn!(error = %describe(&error), "cannot renew a task's lease"),
                }
                if let Some(receipt) = receipt {
                    receipt.extend().await;
                }
            }
        };
        tokio::select! {
            _ = feed.next(|event| event.news().status.as_ref().is_some_and(|it| it.state.is_final())) => {}
            () = renew => {}
        }
    }

    async fn run(&self, record: TaskRecord, claim: Arc<Claim>) -> Reply {
        if record.attempts > self.limits.attempts {
            let dead = match record.attempts - 1 {
                1 => "its worker".to_owned(),
                many => format!("{many} workers"),
            };
            return Reply::failed(format!("The task was given up, since {dead} died on it."));
        }
        let run = async { self.worker.run(TaskContext::new(record, claim)?).await };
        match AssertUnwindSafe(run).catch_unwind().await.unwrap_or_else(|panic| Err(panic_error(&*panic))) {
            Ok(reply) => reply,
            Err(error) => reply_to_error(&*error, SAFE_REASON),
        }
    }
}

/// Holds on to the reply for as long as the store is down. If the store takes a small write but
/// never this one, the task fails, so that it does not block its conversation for good.
async fn store_reply(claim: &Claim, reply: &Reply) {
    let mut backoff = Backoff::default();
    while let Err(error) = claim.write(|record| reply.change(record), &reply.memos).await {
        let give_up = backoff.failures >= TRIES_FOR_A_REPLY;
        let failure = Reply::failed("The task's result could not be stored.");
        if give_up && claim.write(|record| failure.change(record), &failure.memos).await.is_ok() {
            return;
        }
        backoff.after("store a task's result", &error).await;
    }
}

/// A rejection keeps its reason. Any other error is logged, and the caller gets `safe_reason`.
pub fn reply_to_error(error: &(dyn Error + 'static), safe_reason: &str) -> Reply {
    if let Some(rejection) = chain(error).find_map(|cause| cause.downcast_ref::<Rejection>()) {
        return Reply::new(TaskState::Rejected).message(rejection.to_string());
    }
    match chain(error).any(|cause| matches!(cause.downcast_ref(), Some(TaskError::Lost))) {
        true => tracing::info!("the task has ended, or another worker has taken it"),
        false => tracing::error!(error = %describe(error), "the task failed"),
    }
    Reply::failed(safe_reason)
}
