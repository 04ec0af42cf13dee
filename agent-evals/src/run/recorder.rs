//! What a task's agents did.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use typed_agent_core::{Run, RunError, RunResult, SharedLimits, Usage, UsageLimits, messages::Message};

/// Notes the usage and the tool calls of one attempt. See [`Dataset::run_recorded`](crate::Dataset::run_recorded).
#[derive(Debug, Clone)]
pub struct Recorder {
    /// It counts as a run goes, so one that is stopped still shows what it cost.
    meter: SharedLimits,
    noted: Arc<Mutex<(Usage, Vec<Message>)>>,
}

impl Recorder {
    pub(super) fn new() -> Self {
        Self { meter: SharedLimits::new(UsageLimits::unlimited()), noted: Arc::default() }
    }

    /// Awaits a run, and notes its usage and its messages.
    ///
    /// # Errors
    /// When the run fails. Its usage and its tool calls still count.
    pub async fn run<Deps, Output>(&self, run: Run<Deps, Output>) -> Result<RunResult<Output>, RunError>
    where
        Deps: Send + Sync + 'static,
        Output: Send + 'static,
    {
        let result = run.shared_limits(&self.meter).await;
        self.add_messages(result.as_ref().map_or_else(RunError::new_messages, RunResult::new_messages));
        result
    }

    /// Notes usage that did not pass through [`run`](Self::run).
    pub fn add_usage(&self, usage: Usage) {
        self.noted().0 += usage;
    }

    /// Notes messages, and so tool calls, that did not pass through [`run`](Self::run).
    pub fn add_messages(&self, messages: &[Message]) {
        self.noted().1.extend_from_slice(messages);
    }

    pub(super) fn finish(self) -> (Usage, Vec<Message>) {
        let (usage, messages) = std::mem::take(&mut *self.noted());
        (usage + self.meter.usage(), messages)
    }

    fn noted(&self) -> MutexGuard<'_, (Usage, Vec<Message>)> {
        self.noted.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
