//! A clock that only the test moves, for tests with `start_paused` that also wait on real sockets.
#![allow(dead_code, reason = "each test binary uses a part")]

use std::sync::mpsc;
use std::time::Duration;

use futures_util::future::poll_immediate;

/// A wait just within a limit of so many seconds, and one just beyond it.
pub(crate) fn around(seconds: u64) -> [(Duration, bool); 2] {
    let (limit, step) = (Duration::from_secs(seconds), Duration::from_millis(1));
    [(limit - step, true), (limit + step, false)]
}

pub(crate) struct Clock(mpsc::Sender<()>);

impl Clock {
    /// A paused clock does not jump ahead while a blocking task runs. This one ends after a real
    /// minute, so that a test that hangs still meets its timeouts.
    pub(crate) fn hold() -> Self {
        let (held, released) = mpsc::channel();
        tokio::task::spawn_blocking(move || released.recv_timeout(Duration::from_secs(60)));
        Self(held)
    }

    /// Moves on, and lets other tasks do what that has made due.
    pub(crate) async fn pass(&self, time: Duration) {
        tokio::time::advance(time).await;
        for _ in 0..32 {
            tokio::task::yield_now().await;
        }
    }

    /// Keeps some work waiting for this long, and gives its outcome if it has ended by then.
    pub(crate) async fn stall<F: Future + Unpin>(&self, work: &mut F, time: Duration) -> Option<F::Output> {
        assert!(poll_immediate(&mut *work).await.is_none(), "it ended without waiting");
        self.pass(Duration::ZERO).await;
        self.pass(time).await;
        poll_immediate(work).await
    }
}
