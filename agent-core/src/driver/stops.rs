//! What stops a run from outside.

use std::{
    pin::Pin,
    task::Poll,
    time::{Duration, Instant},
};

use futures_util::{
    FutureExt,
    future::{self, BoxFuture},
};
use tokio_util::sync::CancellationToken;

use crate::{RunError, RunErrorKind};

#[derive(Default)]
pub(crate) struct Stops {
    pub(crate) signals: Vec<BoxFuture<'static, ()>>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) deadline: Option<Instant>,
}

impl Stops {
    pub(crate) fn any(&self) -> bool {
        !self.signals.is_empty() || self.timeout.is_some() || self.deadline.is_some()
    }

    /// The result of `work`, unless a stop comes first. `cancellation` is set by a parent run.
    pub(super) async fn race<T>(
        mut self,
        cancellation: &CancellationToken,
        mut work: Pin<&mut impl Future<Output = Result<T, RunError>>>,
    ) -> Result<T, RunError> {
        let to_deadline =
            self.deadline.map(|at| tokio::time::Instant::from_std(at) - tokio::time::Instant::now());
        let time_left = self.timeout.into_iter().chain(to_deadline).min();
        let out_of_time = async {
            match time_left {
                Some(Duration::ZERO) => {}
                Some(left) => tokio::time::sleep(left).await,
                None => future::pending().await,
            }
        };
        let signalled = future::poll_fn(|cx| {
            match self.signals.iter_mut().any(|signal| signal.poll_unpin(cx).is_ready()) {
                true => Poll::Ready(()),
                false => Poll::Pending,
            }
        });
        let cancelled = || RunError::new(RunErrorKind::Cancelled, "the run was cancelled");
        // Up to its first wait, so that even a run that is stopped at once has its prompt in its history.
        if let Some(result) = future::poll_immediate(&mut work).await {
            return result;
        }
        tokio::select! {
            biased;
            () = cancellation.cancelled() => Err(cancelled()),
            () = signalled => Err(cancelled()),
            () = out_of_time => {
                let left = time_left.unwrap_or_default();
                Err(RunError::new(RunErrorKind::Deadline, format!("the run passed its deadline, after {left:.1?}")))
            }
            result = work => result,
        }
    }
}
