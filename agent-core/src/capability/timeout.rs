//! Limits the time that a hook takes itself, apart from what it wraps.

use std::{pin::pin, time::Duration};

use tokio::{sync::watch, time::Instant};

use super::Next;

pub(super) struct TimedOut(pub(super) Duration);

/// The limit, and how many calls of `next` are under way.
pub(super) struct OwnTime(Option<(Duration, watch::Sender<usize>)>);

struct Inside(watch::Sender<usize>);

impl Drop for Inside {
    fn drop(&mut self) {
        self.0.send_modify(|calls| *calls -= 1);
    }
}

impl OwnTime {
    pub(super) fn new(limit: Option<Duration>) -> Self {
        Self(limit.map(|limit| (limit, watch::Sender::new(0))))
    }

    /// `next`, with the clock stopped while it runs.
    pub(super) fn exclude<In: Send + 'static, Out: 'static>(&self, next: Next<In, Out>) -> Next<In, Out> {
        let Some((_, calls)) = &self.0 else { return next };
        let calls = calls.clone();
        next.wrap(move |input, next| async move {
            calls.send_modify(|calls| *calls += 1);
            let _inside = Inside(calls);
            next.run(input).await
        })
    }

    pub(super) async fn limit<T>(self, work: impl Future<Output = T>) -> Result<T, TimedOut> {
        let Some((limit, calls)) = self.0 else { return Ok(work.await) };
        let (mut work, mut watched, mut left) = (pin!(work), calls.subscribe(), limit);
        loop {
            let (counting, since) = (*watched.borrow_and_update() == 0, Instant::now());
            tokio::select! {
                biased;
                output = &mut work => return Ok(output),
                _ = watched.changed() => {}
                () = tokio::time::sleep(left), if counting => return Err(TimedOut(limit)),
            }
            if counting {
                left = left.saturating_sub(since.elapsed());
            }
        }
    }
}
