//! The error type of tools and of every other callback.

use std::{any::Any, error::Error, fmt, iter::successors};

use super::{ModelRetry, Pause, ToolFailure};
use crate::{BoxError, RunError, RunErrorKind};

/// What a tool, a validator or a hook fails with. `?` turns any error into one.
///
/// | it holds | the run |
/// | --- | --- |
/// | [`ModelRetry`] | asks the model to mend its call, and spends a retry |
/// | [`ToolFailure`] | tells the model, and goes on |
/// | [`Pause`] | waits for a person or for the caller |
/// | any other error | ends with a [`RunError`] whose source it is |
///
/// The first three count also inside an `anyhow::Error`, or as another error's source.
///
/// Since every `Error` converts into it, it cannot be an `Error` itself: use
/// [`into_error`](Self::into_error) where one is needed.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::prelude::*;
///
/// fn price(item: &str, stored: Option<&str>) -> Result<u32, ToolError> {
///     let stored = stored.ok_or_else(|| ModelRetry::new(format!("We sell no {item}.")))?;
///     Ok(stored.parse()?)
/// }
///
/// assert!(price("tea", None).unwrap_err().as_retry().is_some());
/// assert!(price("tea", Some("?")).unwrap_err().downcast_ref::<std::num::ParseIntError>().is_some());
/// ```
pub struct ToolError(pub(crate) Cause);

pub(crate) enum Cause {
    Retry(ModelRetry),
    /// A retry that validation asked for.
    Invalid(ModelRetry),
    /// A retry because the tool ran out of time.
    TimedOut(ModelRetry),
    Failure(ToolFailure),
    Pause(Pause),
    /// This run's own failure, on its way out through the hooks.
    Run(RunError),
    Other(BoxError),
}

impl ToolError {
    pub(crate) fn invalid(problem: String) -> Self {
        Self(Cause::Invalid(ModelRetry::new(problem)))
    }

    pub(crate) fn run(error: RunError) -> Self {
        Self(Cause::Run(error))
    }

    /// The retry, if the model is asked for one.
    pub fn as_retry(&self) -> Option<&ModelRetry> {
        match &self.0 {
            Cause::Retry(retry) | Cause::Invalid(retry) | Cause::TimedOut(retry) => Some(retry),
            _ => None,
        }
    }

    /// The first `E` among this error and its sources, such as a
    /// [`ModelError`](crate::model::ModelError) in a hook.
    pub fn downcast_ref<E: Error + 'static>(&self) -> Option<&E> {
        chain(self.as_error()).find_map(|error| error.downcast_ref())
    }

    /// The error inside.
    pub fn into_error(self) -> BoxError {
        match self.0 {
            Cause::Retry(retry) | Cause::Invalid(retry) | Cause::TimedOut(retry) => Box::new(retry),
            Cause::Failure(failure) => Box::new(failure),
            Cause::Pause(pause) => Box::new(pause),
            Cause::Run(error) => Box::new(error),
            Cause::Other(error) => error,
        }
    }

    fn as_error(&self) -> &(dyn Error + 'static) {
        match &self.0 {
            Cause::Retry(retry) | Cause::Invalid(retry) | Cause::TimedOut(retry) => retry,
            Cause::Failure(failure) => failure,
            Cause::Pause(pause) => pause,
            Cause::Run(error) => error,
            Cause::Other(error) => error.as_ref(),
        }
    }

    /// Ends the run, blaming `culprit` unless the run had failed already.
    pub(crate) fn into_run_error(self, kind: RunErrorKind, culprit: impl fmt::Display) -> RunError {
        if let Cause::Run(error) = self.0 {
            return error;
        }
        RunError::new(kind, format!("{culprit} failed: {self}")).with_source(self.into_error())
    }
}

fn chain<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    successors(Some(error), |error| (*error).source())
}

fn signal(error: &(dyn Error + 'static)) -> Option<Cause> {
    let retry = error.downcast_ref().cloned().map(Cause::Retry);
    retry
        .or_else(|| error.downcast_ref().cloned().map(Cause::Failure))
        .or_else(|| error.downcast_ref().cloned().map(Cause::Pause))
}

impl<E: Into<BoxError> + 'static> From<E> for ToolError {
    fn from(error: E) -> Self {
        let error: Box<dyn Any> = Box::new(error);
        // anyhow's ordinary conversion hides the type of the error inside.
        let error = match error.downcast::<anyhow::Error>() {
            Ok(error) => error.reallocate_into_boxed_dyn_error_without_backtrace(),
            Err(error) => {
                error.downcast::<E>().map_or_else(|_| "unknown error".into(), |error| (*error).into())
            }
        };
        // What steered another run is not meant for this one.
        let steering = chain(error.as_ref()).take_while(|error| !error.is::<RunError>()).find_map(signal);
        Self(steering.unwrap_or(Cause::Other(error)))
    }
}

impl From<ToolError> for Box<dyn Error> {
    fn from(error: ToolError) -> Self {
        error.into_error()
    }
}

impl fmt::Display for ToolError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.as_error(), f)
    }
}

impl fmt::Debug for ToolError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.as_error(), f)
    }
}
