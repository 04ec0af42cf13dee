//! Bounds how many requests are under way at once.

use std::{borrow::Cow, sync::Arc};

use async_trait::async_trait;
use futures_util::StreamExt;
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{Instant, timeout},
};

use super::{Model, ModelError, ModelErrorKind, ModelEvent, ModelRequest, ModelStream, described_by_inner};
use crate::messages::ModelResponse;

/// How many requests may be under way at once. Clones share it, so several models can.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{model::ConcurrencyLimit, prelude::*, testing::TestModel};
///
/// let account = ConcurrencyLimit::new(8).max_waiting(100);
/// let small = TestModel::new().with_concurrency_limit(account.clone());
/// let large = TestModel::new().with_concurrency_limit(account);
/// ```
#[derive(Debug, Clone)]
pub struct ConcurrencyLimit {
    most: usize,
    running: Arc<Semaphore>,
    waiting: Arc<Semaphore>,
}

fn places(count: usize) -> Arc<Semaphore> {
    Arc::new(Semaphore::new(count.min(Semaphore::MAX_PERMITS)))
}

impl ConcurrencyLimit {
    /// Lets `most` requests run. Any number wait, in the order in which they came.
    pub fn new(most: usize) -> Self {
        Self { most, running: places(most), waiting: places(usize::MAX) }
    }

    /// Fails a request at once if this many are already waiting.
    #[must_use]
    pub fn max_waiting(self, most: usize) -> Self {
        Self { waiting: places(most), ..self }
    }

    /// A place, and the request with the wait taken off its timeout.
    async fn enter<'a>(
        &self,
        request: &'a ModelRequest,
    ) -> Result<(OwnedSemaphorePermit, Cow<'a, ModelRequest>), ModelError> {
        let mut request = Cow::Borrowed(request);
        if let Ok(place) = self.running.clone().try_acquire_owned() {
            return Ok((place, request));
        }
        if self.most == 0 {
            let message = "the concurrency limit is 0, so no request could ever run. Set 1 or more";
            return Err(ModelError::new(ModelErrorKind::Config, message));
        }
        let Some(allowed) = request.settings.timeout else { return Ok((self.wait().await?, request)) };
        let start = Instant::now();
        let place = timeout(allowed, self.wait()).await.map_err(|_| {
            let message =
                format!("no place within the concurrency limit of {} came free in {allowed:?}", self.most);
            ModelError::new(ModelErrorKind::Timeout, message)
        })??;
        request.to_mut().settings.timeout = Some(allowed.saturating_sub(start.elapsed()));
        Ok((place, request))
    }

    async fn wait(&self) -> Result<OwnedSemaphorePermit, ModelError> {
        let full = || {
            let message = format!(
                "the concurrency limit of {} is reached, and its queue is full. Try later, or raise `max_waiting`",
                self.most
            );
            ModelError::new(ModelErrorKind::Other, message)
        };
        let _in_queue = self.waiting.try_acquire().map_err(|_| full())?;
        self.running.clone().acquire_owned().await.map_err(|_| full())
    }
}

impl From<usize> for ConcurrencyLimit {
    fn from(most: usize) -> Self {
        Self::new(most)
    }
}

/// What [`ModelExt::with_concurrency_limit`](super::ModelExt::with_concurrency_limit) returns.
#[derive(Debug, Clone)]
pub struct LimitedModel<M> {
    pub(super) model: M,
    pub(super) limit: ConcurrencyLimit,
}

#[async_trait]
impl<M: Model> Model for LimitedModel<M> {
    described_by_inner!();

    async fn request(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
        let (_place, request) = self.limit.enter(request).await?;
        self.model.request(&request).await
    }

    async fn request_stream(&self, request: &ModelRequest) -> Result<ModelStream, ModelError> {
        let (place, request) = self.limit.enter(request).await?;
        let mut place = Some(place);
        // Given up at the last event, since a reader may keep the stream long after that.
        Ok(Box::pin(self.model.request_stream(&request).await?.inspect(move |event| {
            place.take_if(|_| matches!(event, Ok(ModelEvent::Done(_)) | Err(_)));
        })))
    }
}
