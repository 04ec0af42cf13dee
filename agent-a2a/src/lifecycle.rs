//! How far a server has got with stopping, and what it still has in hand.

use tokio::sync::watch;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    #[default]
    Serving,
    /// Sends are refused, and work goes on.
    Draining,
    /// Runs are cut short.
    Halting,
    /// Streams and waiting sends end.
    Stopped,
}

#[derive(Clone, Default)]
pub(crate) struct Lifecycle {
    phase: watch::Sender<Phase>,
    /// Each job holds a receiver, so this is closed whenever there is none.
    jobs: watch::Sender<()>,
}

/// Keeps a server that is stopping alive, for as long as its grace lasts.
pub(crate) type Job = watch::Receiver<()>;

impl Lifecycle {
    pub(crate) fn phase(&self) -> Phase {
        *self.phase.borrow()
    }

    pub(crate) fn enter(&self, phase: Phase) {
        self.phase.send_replace(phase);
    }

    pub(crate) async fn reached(&self, phase: Phase) {
        _ = self.phase.subscribe().wait_for(|current| *current >= phase).await;
    }

    pub(crate) fn job(&self) -> Job {
        self.jobs.subscribe()
    }

    pub(crate) async fn idle(&self) {
        self.jobs.closed().await;
    }
}
