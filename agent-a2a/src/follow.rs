//! Keeps a copy of a task up to date, by events where it can and from the store where it must.

use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::{self, BoxStream};

use crate::broker::{TaskEvent, TaskEvents};
use crate::error::describe;
use crate::ledger::Ledger;
use crate::lifecycle::Phase;
use crate::news::{Chunk, Update};
use crate::store::{Key, TaskRecord};
use crate::{Task, TaskState};

/// How long a follower goes without an event before it asks the store, in case one was lost.
const RECHECK: Duration = Duration::from_secs(5);

/// A task's events. Open it before the task is read or written, so that none falls between the two.
pub(crate) struct Feed(Option<TaskEvents>);

impl Feed {
    pub(crate) async fn open(ledger: &Ledger, task: &Key) -> Self {
        let events = ledger.broker.subscribe(task).await.inspect_err(|error| {
            tracing::warn!(error = %describe(&**error), "cannot subscribe to a task, so the store is polled");
        });
        Self(events.ok())
    }

    /// The next event that fits. If the broker has gone, this never ends.
    pub(crate) async fn next(&mut self, fits: impl Fn(&TaskEvent) -> bool) -> TaskEvent {
        while let Some(events) = &mut self.0 {
            match events.next().await {
                Some(event) if fits(&event) => return event,
                Some(_) => {}
                None => self.0 = None,
            }
        }
        std::future::pending().await
    }
}

/// Where following ends.
#[derive(Clone, Copy)]
pub(crate) enum Until {
    /// The task has ended, or waits for its caller.
    Settled,
    Final,
}

/// How a follower learnt of a change.
enum Step {
    Heard(TaskEvent),
    Skipped { chunks: Vec<Chunk>, has_status: bool },
}

pub(crate) struct Follower {
    ledger: Ledger,
    feed: Feed,
    key: Key,
    until: Until,
    revision: u64,
    task: Task,
}

impl Follower {
    pub(crate) fn new(ledger: Ledger, feed: Feed, record: TaskRecord, until: Until) -> Self {
        Self { ledger, feed, key: record.key(), until, revision: record.revision, task: record.task }
    }

    /// The task at the end, or as it stands if the server stops first.
    pub(crate) async fn finish(mut self) -> Task {
        while self.advance().await.is_some() {}
        self.task
    }

    /// The task, then each update. `held` is dropped with the stream.
    pub(crate) fn into_stream(
        self,
        history_length: Option<usize>,
        held: impl Send + 'static,
    ) -> BoxStream<'static, Update> {
        let first = Update::Task(self.task.clone().with_history_length(history_length));
        let rest = stream::unfold((self, held), async |(mut follower, held)| {
            let step = follower.advance().await?;
            Some((stream::iter(follower.updates(step)), (follower, held)))
        });
        stream::iter([first]).chain(rest.flatten()).boxed()
    }

    fn ends_at(&self, state: TaskState) -> bool {
        match self.until {
            Until::Settled => !state.is_active(),
            Until::Final => state.is_final(),
        }
    }

    /// Waits for a change, and applies it. Gives `None` at the end.
    async fn advance(&mut self) -> Option<Step> {
        if self.ends_at(self.task.state()) {
            return None;
        }
        let revision = self.revision;
        let event = tokio::select! {
            biased;
            event = tokio::time::timeout(RECHECK, self.feed.next(move |it| it.revision() > revision)) => event.ok(),
            () = self.ledger.lifecycle.reached(Phase::Stopped) => return None,
        };
        let Some(event) = event.filter(|event| event.revision() == revision + 1) else {
            return self.catch_up().await.map(|(chunks, has_status)| Step::Skipped { chunks, has_status });
        };
        self.revision += 1;
        self.task.apply_news(event.news());
        Some(Step::Heard(event))
    }

    fn updates(&self, step: Step) -> Vec<Update> {
        let (chunks, has_status) = match step {
            Step::Heard(event) => (event.news().chunks.clone(), event.news().status.is_some()),
            Step::Skipped { chunks, has_status } => (chunks, has_status),
        };
        let status = has_status.then(|| self.task.status_update(self.ends_at(self.task.state())));
        chunks.into_iter().map(|chunk| self.task.artifact_update(chunk)).chain(status).collect()
    }

    /// Skips to the stored task. Gives the artifacts that differ, whole, and whether the status does.
    async fn catch_up(&mut self) -> Option<(Vec<Chunk>, bool)> {
        let record = match self.ledger.store.get(&self.key).await {
            Ok(record) => record?,
            Err(error) => {
                tracing::warn!(error = %describe(&error), "cannot read a task that is being followed");
                return Some(Default::default());
            }
        };
        let changed = record.task.artifacts().iter().filter(|it| !self.task.artifacts().contains(it));
        let chunks =
            changed.map(|it| Chunk { artifact: it.clone(), append: false, last: !record.is_draft(it.id()) });
        let news = (chunks.collect(), record.task.status != self.task.status);
        (self.revision, self.task) = (record.revision, record.task);
        Some(news)
    }
}
