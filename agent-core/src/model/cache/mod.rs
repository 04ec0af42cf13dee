//! Answers a request that has been answered before.

mod entry;
mod folder;
mod key;
mod memory;
#[cfg(feature = "redis")]
mod redis;
mod store;

use std::{fmt, sync::Arc};

use async_trait::async_trait;
use futures_util::{StreamExt, stream};

#[cfg(feature = "redis")]
pub use self::redis::RedisCache;
pub use self::{folder::FolderCache, key::CacheKey, memory::MemoryCache, store::CacheStore};
use super::{
    Model, ModelError, ModelErrorKind, ModelEvent, ModelRequest, ModelStream, described_by_inner,
    fallback::full_name, replay,
};
use crate::{
    BoxError,
    messages::{FinishReason, ModelResponse},
};

/// How a [`CachedModel`] uses its store.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CacheMode {
    /// Gives the stored response, or else asks the model and stores its answer.
    #[default]
    ReadWrite,
    /// Never asks the model. A request with no stored response fails as `Forbidden`.
    ReplayOnly,
    /// Always asks the model, and stores its answer in place of the old one.
    Refresh,
}

/// What [`ModelExt::with_cache`](super::ModelExt::with_cache) returns.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{model::MemoryCache, prelude::*, testing::ScriptedModel};
///
/// let answers_once = ScriptedModel::new().text("Paris");
/// let agent: Agent = Agent::new(answers_once.with_cache(MemoryCache::new()));
/// for _ in 0..2 {
///     assert_eq!(agent.run("The capital of France?").blocking()?.output, "Paris");
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// A stored response keeps its usage, and has `"cached": true` in its metadata. Errors and
/// unfinished streams are not stored.
#[derive(Clone)]
pub struct CachedModel<M> {
    model: M,
    store: Arc<dyn CacheStore>,
    mode: CacheMode,
    scope: key::Scope,
}

impl<M: Model> CachedModel<M> {
    pub(super) fn new(model: M, store: impl CacheStore) -> Self {
        Self { model, store: Arc::new(store), mode: CacheMode::default(), scope: key::Scope::default() }
    }

    /// Sets how the store is used.
    #[must_use]
    pub fn mode(self, mode: CacheMode) -> Self {
        Self { mode, ..self }
    }

    /// Keeps its responses apart from those of any other namespace, such as another tenant's or
    /// those of another server with a model of the same name.
    #[must_use]
    pub fn namespace(mut self, namespace: impl Into<String>) -> Self {
        self.scope.namespace = namespace.into();
        self
    }

    /// Leaves the settings' extra headers and MCP tokens out of the key, so that a recording replays
    /// without them. Callers with different credentials then get each other's responses.
    #[must_use]
    pub fn ignore_credentials(mut self) -> Self {
        self.scope.ignore_credentials = true;
        self
    }

    fn slot(&self, request: &ModelRequest) -> Result<Slot, ModelError> {
        let mut layers = self.model.own_settings();
        layers.push(request.settings.clone());
        let model = full_name(&self.model);
        let secrets = entry::secrets(&layers);
        let key = CacheKey::new(&self.scope, &model, layers, request).map_err(|error| {
            ModelError::new(ModelErrorKind::Other, format!("the request has no cache key: {error}"))
        })?;
        Ok(Slot { store: self.store.clone(), key, model, secrets })
    }
}

/// Where one request's response is kept.
struct Slot {
    store: Arc<dyn CacheStore>,
    key: CacheKey,
    model: String,
    secrets: Vec<String>,
}

impl Slot {
    async fn read(&self, mode: CacheMode) -> Result<Option<ModelResponse>, ModelError> {
        if mode == CacheMode::Refresh {
            return Ok(None);
        }
        let stored = self.store.get(&self.key).await;
        match (stored.and_then(|bytes| bytes.as_deref().map(entry::read).transpose()), mode) {
            (Ok(None), CacheMode::ReplayOnly) => {
                let message = format!(
                    "{} is missing, and the cache only replays. The request is new, or its messages, \
                     instructions, tools or settings have changed. Record it with `CacheMode::ReadWrite`",
                    self.store.describe(&self.key)
                );
                Err(ModelError::new(ModelErrorKind::Forbidden, message))
            }
            (Ok(response), _) => Ok(response),
            (Err(error), _) => self.fault("read", error, mode == CacheMode::ReplayOnly).map(|()| None),
        }
    }

    async fn write(&self, response: &ModelResponse) -> Result<(), ModelError> {
        if response.finish_reason == Some(FinishReason::Error) {
            return Ok(());
        }
        let written =
            async { self.store.put(&self.key, entry::write(&self.model, response, &self.secrets)?).await };
        written.await.or_else(|error| self.fault("written", error, false))
    }

    fn fault(&self, verb: &str, error: BoxError, needed: bool) -> Result<(), ModelError> {
        let message = format!("{} could not be {verb}: {error}", self.store.describe(&self.key));
        if needed || self.store.is_record() {
            return Err(ModelError::new(ModelErrorKind::Config, message).with_source(error));
        }
        tracing::warn!("{message}");
        Ok(())
    }
}

#[async_trait]
impl<M: Model> Model for CachedModel<M> {
    described_by_inner!();

    async fn request(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
        let slot = self.slot(request)?;
        if let Some(response) = slot.read(self.mode).await? {
            return Ok(response);
        }
        let response = self.model.request(request).await?;
        slot.write(&response).await.map(|()| response)
    }

    async fn request_stream(&self, request: &ModelRequest) -> Result<ModelStream, ModelError> {
        let slot = self.slot(request)?;
        if let Some(response) = slot.read(self.mode).await? {
            return Ok(replay(response));
        }
        let events = self.model.request_stream(request).await?;
        // Stored before the last event is given, since a reader may stop there.
        Ok(Box::pin(stream::unfold((events, slot), async |(mut events, slot)| {
            let event = match events.next().await? {
                Ok(ModelEvent::Done(response)) => {
                    slot.write(&response).await.map(|()| ModelEvent::Done(response))
                }
                other => other,
            };
            Some((event, (events, slot)))
        })))
    }
}

impl<M: fmt::Debug> fmt::Debug for CachedModel<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CachedModel")
            .field("model", &self.model)
            .field("mode", &self.mode)
            .finish_non_exhaustive()
    }
}
