//! Takes wake-ups from the broker, claims tasks, runs the worker on them and stores its replies.

use std::any::Any;
use std::error::Error;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use futures_util::FutureExt;
use tokio::sync::Semaphore;
use tokio::task::JoinHandle;
use tracing::Instrument;

use crate::error::{chain, describe};
use crate::ledger::Ledger;
use crate::store::{Key, StoreError, TaskRecord};
use crate::task::{Change, new_id};
use crate::{BoxError, Rejection, Reply, TaskContext, TaskState, Worker};

/// All that a caller learns of an error or a panic.
pub(crate) const SAFE_REASON: &str = "The agent failed. The details are in the server's log.";

/// How often a store must refuse a reply before the task is failed in its place.
const TRIES_FOR_A_REPLY: u32 = 8;

/// Runs tasks in the background. Once it is dropped, it takes no more wake-ups.
pub(crate) struct Runner {
    crew: Arc<Crew>,
    listening: Mutex<Option<JoinHandle<()>>>,
}

struct Crew {
    ledger: Ledger,
    worker: Arc<dyn Worker>,
    places: Arc<Semaphore>,
}

impl Runner {
    pub(crate) fn new(ledger: Ledger, worker: Arc<dyn Worker>, max_running: usize) -> Self {
        let places = Arc::new(Semaphore::new(max_running.clamp(1, Semaphore::MAX_PERMITS)));
        Self { crew: Arc::new(Crew { ledger, worker, places }), listening: Mutex::new(None) }
    }

    /// Starts on the current runtime, unless there is none or it is running already. A router can be
    /// built outside a runtime, or outlive one, so each request calls this.
    pub(crate) fn start(&self) {
        let mut listening = self.listening.lock().unwrap_or_else(PoisonError::into_inner);
        if listening.as_ref().is_none_or(JoinHandle::is_finished)
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            *listening = Some(runtime.spawn(self.crew.clone().listen()));
        }
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        if let Some(listening) = self.listening.get_mut().unwrap_or_else(PoisonError::into_inner) {
            listening.abort();
        }
    }
}

/// Growing pauses between tries at a store or a broker that is failing.
#[derive(Default)]
struct Backoff {
    failures: u32,
}

impl Backoff {
    fn after(&mut self, what: &str, error: &(dyn Error + 'static)) -> tokio::time::Sleep {
        tracing::error!(error = %describe(error), "cannot {what}; trying again");
        let pause = Duration::from_millis(50 << self.failures.min(7));
        self.failures = self.failures.saturating_add(1);
        tokio::time::sleep(pause)
    }
}

impl Crew {
    async fn listen(self: Arc<Self>) {
        let mut backoff = Backoff::default();
        while let Ok(place) = self.places.clone().acquire_owned().await {
            match self.ledger.broker.next_wakeup().await {
                Ok(wakeup) => {
                    backoff = Backoff::default();
                    let crew = self.clone();
                    tokio::spawn(async move {
                        crew.work_through(wakeup.conversation()).await;
                        drop(place);
                    });
                }
                Err(error) => backoff.after("receive a wake-up", &*error).await,
            }
        }
    }

    /// Runs a conversation's tasks one by one, until none is left or another worker has the first.
    /// That worker looks again when it is done, so no task is left behind.
    async fn work_through(&self, conversation: &Key) {
        let claim = new_id();
        let mut backoff = Backoff::default();
        loop {
            match self.run_first(conversation, &claim).await {
                Ok(true) => backoff = Backoff::default(),
                Ok(false) => return,
                Err(error) => backoff.after("claim a task", &error).await,
            }
        }
    }

    /// Says whether the line is worth another look.
    async fn run_first(&self, conversation: &Key, claim: &str) -> Result<bool, StoreError> {
        let Some(mut record) = self.ledger.store.first_in_line(conversation).await? else { return Ok(false) };
        // The claim is already this one if the store took an earlier write and then reported an error.
        if record.claim.as_ref().is_some_and(|other| other != claim) {
            return Ok(false);
        }
        let mut follower = self.ledger.follow(record.key()).await;
        record.claim = Some(claim.to_owned());
        let Some(record) = self.ledger.commit(record, Change::to(TaskState::Working), None).await? else {
            return Ok(true);
        };

        let record = Arc::new(record);
        let span =
            tracing::info_span!("a2a_task", task_id = record.task.id(), context_id = conversation.id());
        let work = async {
            let reply = tokio::select! {
                biased;
                reply = self.run(&record) => reply,
                () = follower.until_claim_ends(&record) => return,
            };
            self.store_reply(&record, reply).await;
        };
        work.instrument(span).await;
        Ok(true)
    }

    async fn run(&self, record: &Arc<TaskRecord>) -> Reply {
        let run = async {
            let message = record.message().ok_or("the stored task has no message")?.clone();
            self.worker
                .run(TaskContext { record: record.clone(), message, store: self.ledger.store.clone() })
                .await
        };
        match AssertUnwindSafe(run).catch_unwind().await.unwrap_or_else(|panic| Err(panic_error(&*panic))) {
            Ok(reply) => reply,
            Err(error) => reply_to_error(&*error, SAFE_REASON),
        }
    }

    /// Holds on to the reply for as long as the store is down. If the store takes a small write but
    /// never this one, the task fails, so that it does not block its conversation for good.
    async fn store_reply(&self, record: &TaskRecord, reply: Reply) {
        let mut backoff = Backoff::default();
        while let Err(error) = self.write_while_claimed(record, &reply).await {
            let give_up = backoff.failures >= TRIES_FOR_A_REPLY;
            let failure = Reply::failed("The task's result could not be stored.");
            if give_up && self.write_while_claimed(record, &failure).await.is_ok() {
                return;
            }
            backoff.after("store a task's result", &error).await;
        }
    }

    async fn write_while_claimed(&self, claimed: &TaskRecord, reply: &Reply) -> Result<(), StoreError> {
        let mut latest = Some(claimed.clone());
        while let Some(record) = latest.filter(|record| record.claim == claimed.claim) {
            let (change, turn) = reply.clone().into_change();
            if self.ledger.commit(record, change, turn).await?.is_some() {
                break;
            }
            latest = self.ledger.store.get(&claimed.key()).await?;
        }
        Ok(())
    }
}

/// A rejection keeps its reason. Any other error is logged, and the caller gets `safe_reason`.
pub(crate) fn reply_to_error(error: &(dyn Error + 'static), safe_reason: &str) -> Reply {
    if let Some(rejection) = chain(error).find_map(|cause| cause.downcast_ref::<Rejection>()) {
        return Reply::new(TaskState::Rejected).message(rejection.to_string());
    }
    tracing::error!(error = %describe(error), "the task failed");
    Reply::failed(safe_reason)
}

fn panic_error(panic: &(dyn Any + Send)) -> BoxError {
    let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    format!("the worker panicked: {}", text.unwrap_or("no message")).into()
}
