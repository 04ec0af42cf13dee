//! Drives a run by reading what it reports. No task is spawned, so dropping the reader stops the run.

use std::task::{Context, Poll};

use futures_util::{FutureExt, future};
use tokio::sync::mpsc::Receiver;

use super::{Outcome, RunError, RunErrorKind, Running};

pub(super) struct Feed<Report, Output> {
    reports: Receiver<Report>,
    run: Option<Running<Output>>,
    end: Option<Box<Result<Outcome<Output>, RunError>>>,
}

pub(super) enum Fed<Report, Output> {
    Report(Report),
    End(Box<Result<Outcome<Output>, RunError>>),
}

impl<Report, Output> Feed<Report, Output> {
    pub(super) fn new(reports: Receiver<Report>, run: Running<Output>) -> Self {
        Self { reports, run: Some(run), end: None }
    }

    /// All reports, then the end.
    pub(super) fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Option<Fed<Report, Output>>> {
        if let Ok(report) = self.reports.try_recv() {
            return Poll::Ready(Some(Fed::Report(report)));
        }
        let Some(run) = &mut self.run else { return Poll::Ready(self.end.take().map(Fed::End)) };
        if let Poll::Ready(end) = run.poll_unpin(cx) {
            (self.run, self.end) = (None, Some(Box::new(end)));
            // A hook may have left work behind, which must not report after the end.
            self.reports.close();
            return self.poll_next(cx);
        }
        match self.reports.poll_recv(cx) {
            Poll::Ready(Some(report)) => Poll::Ready(Some(Fed::Report(report))),
            _ => Poll::Pending,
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
