//! Tells hooks and the run's reader what happens.

use std::{convert::Infallible, sync::Arc};

use super::Driver;
use crate::{
    RunError, RunErrorKind,
    capability::{Event, chain},
    run::{Mailbox, Step},
};

/// Who reads the run.
pub(crate) enum Sink {
    None,
    Events(Arc<Mailbox<Event>>),
    Steps(Arc<Mailbox<Step<Infallible>>>),
}

impl<Deps: Send + Sync + 'static> Driver<Deps> {
    pub(super) fn is_streamed(&self) -> bool {
        matches!(self.sink, Sink::Events(_))
    }

    pub(super) fn is_watched(&self) -> bool {
        !matches!(self.sink, Sink::None) || !self.agent().capabilities.is_empty()
    }

    /// `event` is made only if someone listens.
    pub(super) async fn emit(&self, event: impl FnOnce() -> Event) -> Result<(), RunError> {
        let event = match self.agent().capabilities.is_empty() {
            true => self.is_streamed().then(event),
            false => Box::pin(chain::event(&self.ctx(), event()))
                .await
                .map_err(|error| error.into_run_error(RunErrorKind::Callback, "a hook on events"))?,
        };
        if let (Sink::Events(reader), Some(event)) = (&self.sink, event) {
            reader.send(event).await;
        }
        Ok(())
    }

    /// Returns when the reader has taken the step and asks for the next.
    pub(super) async fn show_step(&self, step: impl FnOnce() -> Step<Infallible>) {
        if let Sink::Steps(reader) = &self.sink {
            reader.send(step()).await;
            reader.room().await;
        }
    }
}
