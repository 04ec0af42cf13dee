//! Runs from code that is not async.

use std::{
    io,
    pin::pin,
    sync::{Arc, LazyLock},
    task::{Context, Poll, Wake, Waker},
    thread::{self, Thread},
};

use futures_util::{Stream, StreamExt};
use tokio::{
    runtime::{Builder, Runtime},
    task::coop,
};

use super::{RunError, RunErrorKind};

/// It lives as long as the process, because a model keeps its connections from run to run.
static RUNTIME: LazyLock<io::Result<Runtime>> = LazyLock::new(|| {
    Builder::new_multi_thread().worker_threads(1).thread_name("typed-agent").enable_all().build()
});

/// A stream as an iterator. Inside async code it gives one error, of kind [`RunErrorKind::Blocking`].
#[derive(Debug)]
#[must_use = "an iterator does nothing until it is read"]
pub struct Blocking<S>(Option<S>);

impl<S> Blocking<S> {
    pub(super) fn new(stream: S) -> Self {
        Self(Some(stream))
    }
}

impl<T, S: Stream<Item = Result<T, RunError>> + Unpin> Iterator for Blocking<S> {
    type Item = S::Item;

    fn next(&mut self) -> Option<S::Item> {
        block_on(self.0.as_mut()?.next()).unwrap_or_else(|error| {
            self.0 = None;
            Some(Err(error))
        })
    }
}

pub(super) fn block_on<F: Future>(future: F) -> Result<F::Output, RunError> {
    if in_async_code() {
        let message =
            "`blocking` was called inside async code, where it would hold up other tasks. Use `.await`.";
        return Err(RunError::new(RunErrorKind::Blocking, message));
    }
    let runtime = RUNTIME.as_ref().map_err(|error| {
        RunError::new(RunErrorKind::Blocking, format!("cannot start a runtime for `blocking`: {error}"))
    })?;
    // `Runtime::block_on` panics wherever the test above is wrong. This loop cannot.
    let _entered = runtime.enter();
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    let mut future = pin!(future);
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return Ok(output),
            Poll::Pending => thread::park(),
        }
    }
}

/// A runtime handle is present on blocking threads too, so it does not tell. But tokio gives only
/// async code a budget of operations, which can be used up.
fn in_async_code() -> bool {
    let mut cx = Context::from_waker(Waker::noop());
    (0..=u8::MAX).any(|_| coop::poll_proceed(&mut cx).map(|spent| spent.made_progress()).is_pending())
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
