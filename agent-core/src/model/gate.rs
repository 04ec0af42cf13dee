//! The switch that keeps a test suite from reaching a real model.

use std::sync::{
    LazyLock,
    atomic::{AtomicBool, Ordering},
};

use futures_util::future::Either;

use super::{ModelError, ModelErrorKind};

const VARIABLE: &str = "TYPED_AGENT_FORBID_MODEL_REQUESTS";

static FORBIDDEN: LazyLock<AtomicBool> = LazyLock::new(|| {
    let value = std::env::var(VARIABLE).unwrap_or_default().trim().to_ascii_lowercase();
    AtomicBool::new(!matches!(value.as_str(), "" | "0" | "false" | "no" | "off"))
});

tokio::task_local! {
    static ALLOWED: ();
}

/// Makes every request to a real model fail, in this whole process. Test models still work.
///
/// Setting `TYPED_AGENT_FORBID_MODEL_REQUESTS=1` does the same from the start, which does not
/// depend on which test runs first.
pub fn forbid_model_requests() {
    FORBIDDEN.store(true, Ordering::Relaxed);
}

/// Lifts [`forbid_model_requests`] for the requests made inside `future`, and no others.
pub async fn allow_model_requests<T>(future: impl Future<Output = T>) -> T {
    ALLOWED.scope((), future).await
}

/// `future` with the caller's permission, for another task.
pub(crate) fn inherit<F: Future>(future: F) -> impl Future<Output = F::Output> {
    match ALLOWED.try_with(|()| ()) {
        Ok(()) => Either::Left(ALLOWED.scope((), future)),
        Err(_) => Either::Right(future),
    }
}

/// A [`Model`](super::Model) that reaches a real service calls this before each request.
///
/// # Errors
/// When real requests are [forbidden](crate::testing::forbid_model_requests).
pub fn check_requests_allowed() -> Result<(), ModelError> {
    if !FORBIDDEN.load(Ordering::Relaxed) || ALLOWED.try_with(|()| ()).is_ok() {
        return Ok(());
    }
    let message = format!(
        "real model requests are forbidden, by `forbid_model_requests` or {VARIABLE}. \
         Use a test model, or wrap the run in `allow_model_requests`."
    );
    Err(ModelError::new(ModelErrorKind::Forbidden, message))
}
