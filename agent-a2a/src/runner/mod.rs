//! Takes wake-ups from the broker, claims tasks, runs the worker on them and stores its replies.

mod claim;
mod turn;

use std::collections::HashSet;
use std::error::Error;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::JoinHandle;
use tracing::Instrument;

pub(crate) use self::claim::Claim;
pub use self::turn::{SAFE_REASON, reply_to_error};
use crate::broker::Wakeup;
use crate::error::describe;
use crate::follow::Feed;
use crate::ledger::Ledger;
use crate::lifecycle::Phase;
use crate::limits::Limits;
use crate::store::{Key, Lease, Memos, StoreError};
use crate::task::{from_now, new_id, now};
use crate::{BoxError, Reply, TaskState, Worker, lock};

/// How many overdue tasks one sweep takes up.
const SWEEP_SIZE: usize = 256;

/// Runs tasks in the background. Once it is dropped, it takes no more wake-ups.
pub(crate) struct Runner {
    crew: Arc<Crew>,
    listening: Mutex<Option<JoinHandle<()>>>,
}

struct Crew {
    /// The start of each of its leases' holders.
    id: String,
    /// How many holders it has named.
    holders: AtomicU64,
    /// The numbers of those that are at work.
    living: Mutex<HashSet<u64>>,
    /// Where it listens, and so where its tasks run, whichever runtime serves a request.
    runtime: Mutex<Option<Handle>>,
    ledger: Ledger,
    worker: Arc<dyn Worker>,
    limits: Limits,
    places: Arc<Semaphore>,
    /// Whether it has room for a task, and the broker has none to give.
    is_idle: AtomicBool,
}

/// Lets a server that shares its tasks with no other start one without a wake-up.
pub(crate) struct Shortcut(Arc<Crew>);

impl Shortcut {
    /// Says whether there was room.
    pub(crate) fn start(&self, conversation: Key) -> bool {
        let Some(runtime) = lock(&self.0.runtime).clone() else { return false };
        let place = self.0.places.clone().try_acquire_owned();
        place.map(|place| self.0.take_up(Wakeup::new(conversation), place, &runtime)).is_ok()
    }
}

/// A holder of leases. However its tokio task ends, they then count only until their time is up.
struct Living<'a>(&'a Crew, u64);

impl<'a> Living<'a> {
    fn new(crew: &'a Crew) -> Self {
        let number = crew.holders.fetch_add(1, Relaxed);
        lock(&crew.living).insert(number);
        Self(crew, number)
    }
}

impl Drop for Living<'_> {
    fn drop(&mut self) {
        lock(&self.0.living).remove(&self.1);
    }
}

enum Line {
    Moved,
    Empty,
    Held,
}

impl Runner {
    pub(crate) fn new(ledger: Ledger, worker: Arc<dyn Worker>, limits: Limits) -> Self {
        let places = Arc::new(Semaphore::new(limits.running_tasks));
        let (holders, living, runtime, is_idle) = Default::default();
        let crew = Crew { id: new_id(), holders, living, runtime, ledger, worker, limits, places, is_idle };
        Self { crew: Arc::new(crew), listening: Mutex::new(None) }
    }

    pub(crate) fn shortcut(&self) -> Shortcut {
        Shortcut(self.crew.clone())
    }

    /// Starts on the current runtime, unless there is none or it is running already. A router can be
    /// built outside a runtime, or outlive one, so each request calls this.
    pub(crate) fn start(&self) {
        let mut listening = lock(&self.listening);
        if listening.as_ref().is_none_or(JoinHandle::is_finished)
            && self.crew.limits.runs_tasks
            && !self.crew.is_leaving()
            && let Ok(runtime) = Handle::try_current()
        {
            let crew = self.crew.clone();
            *lock(&crew.runtime) = Some(runtime.clone());
            *listening = Some(runtime.spawn(async move {
                tokio::select! {
                    biased;
                    () = crew.ledger.lifecycle.reached(crew.last_call()) => {}
                    () = crew.listen() => {}
                    () = crew.keep_sweeping() => {}
                }
            }));
        }
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        if let Some(listening) = &*lock(&self.listening) {
            listening.abort();
        }
    }
}

/// Growing pauses between tries at a store or a broker that is failing.
#[derive(Default)]
pub(crate) struct Backoff {
    failures: u32,
}

impl Backoff {
    pub(crate) fn after(&mut self, what: &str, error: &(dyn Error + 'static)) -> tokio::time::Sleep {
        tracing::error!(error = %describe(error), "cannot {what}; trying again");
        let pause = Duration::from_millis(50 << self.failures.min(7));
        self.failures = self.failures.saturating_add(1);
        tokio::time::sleep(pause)
    }
}

impl Crew {
    /// From when no task is started. Tasks in a store that ends with the process have no other hope.
    fn last_call(&self) -> Phase {
        if self.ledger.store.is_durable() { Phase::Draining } else { Phase::Stopped }
    }

    fn is_leaving(&self) -> bool {
        self.ledger.lifecycle.phase() >= self.last_call()
    }

    fn lease(&self, holder: &str) -> Lease {
        Lease { holder: holder.to_owned(), until: from_now(self.limits.lease) }
    }

    fn is_at_work(&self, holder: &str) -> bool {
        let number = holder.strip_prefix(&self.id).and_then(|rest| rest.strip_prefix('/')?.parse().ok());
        number.is_some_and(|number| lock(&self.living).contains(&number))
    }

    async fn listen(self: &Arc<Self>) {
        let mut backoff = Backoff::default();
        while let Ok(place) = self.places.clone().acquire_owned().await {
            self.is_idle.store(true, Relaxed);
            let wakeup = self.ledger.broker.next_wakeup().await;
            self.is_idle.store(false, Relaxed);
            match wakeup {
                Ok(wakeup) => {
                    backoff = Backoff::default();
                    self.take_up(wakeup, place, &Handle::current());
                }
                Err(error) => backoff.after("receive a wake-up", &*error).await,
            }
        }
    }

    fn take_up(self: &Arc<Self>, wakeup: Wakeup, place: OwnedSemaphorePermit, runtime: &Handle) {
        let (crew, job) = (self.clone(), self.ledger.lifecycle.job());
        // Boxed, since spawning copies a future several times.
        runtime.spawn(Box::pin(async move {
            crew.work_through(wakeup).await;
            drop((place, job));
        }));
    }

    async fn keep_sweeping(&self) {
        loop {
            if let Err(error) = self.sweep().await {
                tracing::warn!(error = %describe(&*error), "cannot look for overdue tasks");
            }
            tokio::time::sleep(self.limits.lease / 3).await;
        }
    }

    /// Takes up what a server dropped. Only an idle server queues anything, so a backlog is not doubled.
    async fn sweep(&self) -> Result<(), BoxError> {
        let overdue = self.ledger.store.overdue(SystemTime::now(), SWEEP_SIZE).await?;
        let is_idle = self.is_idle.load(Relaxed);
        // Pushes need no broker, so one that is down does not hold them up.
        let mut woken = Ok(());
        for record in overdue {
            if is_idle && woken.is_ok() && record.task.state().is_active() {
                woken = self.ledger.broker.wake(Wakeup::new(record.conversation())).await;
            }
            self.ledger.take_over_pushes(record).await?;
        }
        woken
    }

    /// Runs a conversation's tasks one by one, until none is left or another worker has the first.
    /// That worker looks again when it is done, so no task is left behind.
    async fn work_through(&self, wakeup: Wakeup) {
        let living = Living::new(self);
        let holder = format!("{}/{}", self.id, living.1);
        let mut backoff = Backoff::default();
        while !self.is_leaving() {
            match (self.run_first(&wakeup, &holder).await, &wakeup.receipt) {
                (Ok(Line::Moved), _) => backoff = Backoff::default(),
                (Ok(Line::Empty), Some(receipt)) => return receipt.done().await,
                (Ok(Line::Held), Some(receipt)) => return receipt.defer(self.limits.lease).await,
                (Ok(_), None) => return,
                (Err(error), _) => backoff.after("claim a task", &error).await,
            }
        }
    }

    async fn run_first(&self, wakeup: &Wakeup, holder: &str) -> Result<Line, StoreError> {
        let conversation = wakeup.conversation();
        let Some(record) = self.ledger.store.first_in_line(conversation).await? else {
            return Ok(Line::Empty);
        };
        // The lease is already this one if the store took an earlier write and then reported an error.
        // One that this server holds is alive whatever the clock says, as after the machine has slept.
        let is_alive = |lease: &Lease| lease.until > now() || self.is_at_work(&lease.holder);
        if record.lease.as_ref().is_some_and(|lease| lease.holder != holder && is_alive(lease)) {
            return Ok(Line::Held);
        }
        let feed = Feed::open(&self.ledger, &record.key()).await;
        let mut change = Reply::new(TaskState::Working).change(&record);
        change.lease = Some(self.lease(holder));
        if let Some(record) = self.ledger.commit(record, change, Memos::default()).await? {
            let span =
                tracing::info_span!("a2a_task", task_id = record.task.id(), context_id = conversation.id());
            self.take_turn(record, holder, feed, wakeup.receipt.as_deref()).instrument(span).await;
        }
        Ok(Line::Moved)
    }
}
