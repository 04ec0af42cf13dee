//! Drives a run by reading what it reports. No task is spawned, so dropping the reader stops the run.

use std::{
    sync::Arc,
    task::{Context, Poll, Waker},
};

use futures_util::{FutureExt, future};

use super::{
    Outcome, RunError, RunErrorKind, Running,
    mailbox::{Mail, Mailbox},
};

pub(super) struct Feed<Report, Output> {
    mailbox: Arc<Mailbox<Report>>,
    waker: Waker,
    run: Option<Running<Output>>,
    end: Option<Box<Result<Outcome<Output>, RunError>>>,
}

pub(super) enum Fed<Report, Output> {
    Report(Report),
    End(Box<Result<Outcome<Output>, RunError>>),
}

impl<Report: Send + 'static, Output> Feed<Report, Output> {
    pub(super) fn new(mailbox: Arc<Mailbox<Report>>, run: Running<Output>) -> Self {
        Self { waker: mailbox.clone().into(), mailbox, run: Some(run), end: None }
    }

    /// All reports, then the end.
    pub(super) fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Option<Fed<Report, Output>>> {
        let mut has_polled = false;
        loop {
            let run = match (self.mailbox.check(cx.waker()), &mut self.run) {
                (Mail::Give(report), _) => return Poll::Ready(Some(Fed::Report(report))),
                (_, None) => return Poll::Ready(self.end.take().map(Fed::End)),
                (Mail::Wait, _) => return Poll::Pending,
                // The run has woken itself, to let other tasks go first.
                (Mail::PollRun, _) if has_polled => {
                    cx.waker().wake_by_ref();
                    return Poll::Pending;
                }
                (Mail::PollRun, Some(run)) => run,
            };
            has_polled = true;
            self.mailbox.forget_wakes();
            if let Poll::Ready(end) = run.poll_unpin(&mut Context::from_waker(&self.waker)) {
                (self.run, self.end) = (None, Some(Box::new(end)));
                // A hook may have left work behind, which must not report after the end.
                self.mailbox.close();
            }
        }
    }

    pub(super) async fn outcome(mut self) -> Result<Outcome<Output>, RunError> {
        while let Some(fed) = future::poll_fn(|cx| self.poll_next(cx)).await {
            if let Fed::End(end) = fed {
                return *end;
            }
        }
        Err(RunError::new(RunErrorKind::InvalidState, "this stream has already given its last item"))
    }
}

impl<Report, Output> Drop for Feed<Report, Output> {
    fn drop(&mut self) {
        self.mailbox.close();
    }
}
