//! Carries a run's reports to its reader, and tells the reader when the run is worth polling.
//!
//! With a channel, each report would wake the very task that sent it, and the whole run would be polled
//! twice for every delta.

use std::{
    collections::VecDeque,
    future::poll_fn,
    mem,
    sync::{Arc, Mutex, MutexGuard},
    task::{Poll, Wake, Waker},
};

use crate::lock;

/// It is also the waker of the run.
pub(crate) struct Mailbox<Report> {
    room: usize,
    contents: Mutex<Contents<Report>>,
}

struct Contents<Report> {
    reports: VecDeque<Report>,
    is_closed: bool,
    run_is_due: bool,
    /// Set only while the reader waits.
    reader: Option<Waker>,
    /// Those that wait for the reports to be taken.
    senders: Vec<Waker>,
}

/// What the reader should do.
pub(super) enum Mail<Report> {
    Give(Report),
    PollRun,
    /// It will be woken.
    Wait,
}

impl<Report> Mailbox<Report> {
    pub(super) fn new(room: usize) -> Arc<Self> {
        let (reports, reader, senders) = Default::default();
        let contents = Contents { reports, is_closed: false, run_is_due: true, reader, senders };
        Arc::new(Self { room, contents: Mutex::new(contents) })
    }

    /// Leaves a report, once there is room. A closed mailbox drops it.
    pub(crate) async fn send(&self, report: Report) {
        // A model and a reader that never wait must not starve other tasks.
        tokio::task::coop::consume_budget().await;
        let mut contents = self.with_room().await;
        if !contents.is_closed {
            contents.reports.push_back(report);
            wake_reader(contents);
        }
    }

    /// Waits until there is room for a report.
    pub(crate) async fn room(&self) {
        drop(self.with_room().await);
    }

    fn with_room(&self) -> impl Future<Output = MutexGuard<'_, Contents<Report>>> {
        poll_fn(|cx| {
            let mut contents = lock(&self.contents);
            if contents.is_closed || contents.reports.len() < self.room {
                return Poll::Ready(contents);
            }
            // A search of all would be paid by each of a response's calls at each step. A repeat is harmless.
            if !contents.senders.last().is_some_and(|sender| sender.will_wake(cx.waker())) {
                contents.senders.push(cx.waker().clone());
            }
            Poll::Pending
        })
    }

    pub(super) fn check(&self, reader: &Waker) -> Mail<Report> {
        let mut contents = lock(&self.contents);
        contents.reader = None;
        if let Some(report) = contents.reports.pop_front() {
            if contents.reports.is_empty() {
                wake_senders(contents);
            }
            Mail::Give(report)
        } else if contents.run_is_due {
            Mail::PollRun
        } else {
            contents.reader = Some(reader.clone());
            Mail::Wait
        }
    }

    /// Call this just before polling the run.
    pub(super) fn forget_wakes(&self) {
        lock(&self.contents).run_is_due = false;
    }

    /// Takes no more reports. Those that it has can still be read.
    pub(super) fn close(&self) {
        let mut contents = lock(&self.contents);
        (contents.is_closed, contents.reader) = (true, None);
        wake_senders(contents);
    }
}

impl<Report> Wake for Mailbox<Report> {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let mut contents = lock(&self.contents);
        contents.run_is_due = true;
        wake_reader(contents);
    }
}

fn wake_reader<Report>(mut contents: MutexGuard<'_, Contents<Report>>) {
    let reader = contents.reader.take();
    drop(contents);
    reader.into_iter().for_each(Waker::wake);
}

/// Not under the lock, since a sender's waker is often the mailbox itself.
fn wake_senders<Report>(mut contents: MutexGuard<'_, Contents<Report>>) {
    let senders = mem::take(&mut contents.senders);
    drop(contents);
    senders.into_iter().for_each(Waker::wake);
}
