//! The bounds on what a server takes on.

use std::time::Duration;

use crate::A2aServer;

/// Half of what serde_json reads, so that a stored task, which wraps the request, can be read back.
const MAX_JSON_DEPTH: usize = 64;

/// For a process that has a durable store to itself. It never takes a task from itself, so a short lease
/// does no harm, and lets it go on soon after a restart.
pub(crate) const LONE_LEASE: Duration = Duration::from_secs(3);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub(crate) body_bytes: usize,
    pub(crate) json_depth: usize,
    pub(crate) queued_tasks: usize,
    pub(crate) running_tasks: usize,
    pub(crate) runs_tasks: bool,
    pub(crate) attempts: u32,
    pub(crate) subscribers: usize,
    pub(crate) task_time: Duration,
    pub(crate) lease: Duration,
    pub(crate) lease_is_chosen: bool,
    pub(crate) keep_alive: Duration,
    pub(crate) grace: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            body_bytes: 8 << 20,
            json_depth: MAX_JSON_DEPTH,
            queued_tasks: 4096,
            running_tasks: 256,
            runs_tasks: true,
            attempts: 3,
            subscribers: 1024,
            task_time: Duration::from_secs(3600),
            lease: Duration::from_secs(15),
            lease_is_chosen: false,
            keep_alive: Duration::from_secs(15),
            grace: Duration::from_secs(25),
        }
    }
}

/// A period for a timer, which must be neither zero nor so long that it overflows.
fn period(wanted: Duration) -> Duration {
    wanted.clamp(Duration::from_millis(10), Duration::from_secs(24 * 60 * 60))
}

/// Limits.
impl<W> A2aServer<W> {
    /// Sets the largest request body. The default is 8 MiB.
    pub fn max_body_bytes(mut self, bytes: usize) -> Self {
        self.limits.body_bytes = bytes;
        self
    }

    /// Sets how deep a request's JSON may nest. The default, and the most, is 64 levels.
    pub fn max_json_depth(mut self, levels: usize) -> Self {
        self.limits.json_depth = levels.min(MAX_JSON_DEPTH);
        self
    }

    /// Sets how many tasks may wait for a worker, which is at least 1. Further sends are refused. The
    /// default is 4,096. Sends that arrive at the same instant can pass it by their number.
    pub fn max_queued_tasks(mut self, tasks: usize) -> Self {
        self.limits.queued_tasks = tasks.max(1);
        self
    }

    /// Sets how many tasks run at once, which is at least 1. Others wait. The default is 256.
    pub fn max_running_tasks(mut self, tasks: usize) -> Self {
        self.limits.running_tasks = tasks.clamp(1, tokio::sync::Semaphore::MAX_PERMITS);
        self
    }

    /// Sets how many streams may be open at once. Further ones are refused. The default is 1,024.
    pub fn max_subscribers(mut self, streams: usize) -> Self {
        self.limits.subscribers = streams.min(tokio::sync::Semaphore::MAX_PERMITS);
        self
    }

    /// Sets how long a worker may take over one message before its task fails. Time spent in the
    /// queue, or waiting for the caller, does not count. The default is an hour.
    pub fn max_task_time(mut self, time: Duration) -> Self {
        self.limits.task_time = time;
        self
    }

    /// Sets how long a server may be silent before another that shares its store takes its tasks. It
    /// renews its leases three times in that span. The default is 15 seconds, or 3 with a durable store
    /// and no [`broker`](Self::broker).
    pub fn lease(mut self, lease: Duration) -> Self {
        (self.limits.lease, self.limits.lease_is_chosen) = (period(lease), true);
        self
    }

    /// Sets how many workers may die on one task before it is taken for the cause, and fails. It is at
    /// least 1, and 3 by default. A worker that stops cleanly does not count.
    pub fn max_attempts(mut self, attempts: u32) -> Self {
        self.limits.attempts = attempts.max(1);
        self
    }

    /// Sets how long a stream may be silent before it gets a comment. The default is 15 seconds.
    pub fn keep_alive(mut self, interval: Duration) -> Self {
        self.limits.keep_alive = period(interval);
        self
    }

    /// Sets how long a server that is told to stop gives its tasks to end. The default is 25 seconds.
    pub fn shutdown_grace(mut self, grace: Duration) -> Self {
        self.limits.grace = grace;
        self
    }
}
