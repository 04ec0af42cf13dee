//! A model with settings or a profile of its own.

use async_trait::async_trait;

use super::{
    CacheStore, CachedModel, ConcurrencyLimit, LimitedModel, Model, ModelError, ModelProfile, ModelRequest,
    ModelSettings, ModelStream,
};
use crate::messages::ModelResponse;

/// Wrappers for any [`Model`].
pub trait ModelExt: Model + Sized {
    /// Gives the model default settings. An agent's and a run's settings win over them.
    fn with_settings(self, settings: ModelSettings) -> ConfiguredModel<Self> {
        ConfiguredModel { model: self, settings, profile: None }
    }

    /// Replaces what the model is taken to support.
    fn with_profile(self, profile: ModelProfile) -> ConfiguredModel<Self> {
        ConfiguredModel { model: self, settings: ModelSettings::new(), profile: Some(profile) }
    }

    /// Bounds how many requests are under way at once: a number, or a shared [`ConcurrencyLimit`]. A
    /// stream holds its place until its last event, or until it is dropped.
    fn with_concurrency_limit(self, limit: impl Into<ConcurrencyLimit>) -> LimitedModel<Self> {
        LimitedModel { model: self, limit: limit.into() }
    }

    /// Keeps its responses in `store`, and answers from there when a request comes again.
    fn with_cache(self, store: impl CacheStore) -> CachedModel<Self> {
        CachedModel::new(self, store)
    }
}

impl<M: Model> ModelExt for M {}

/// What [`ModelExt::with_settings`] and [`ModelExt::with_profile`] return.
#[derive(Debug, Clone)]
pub struct ConfiguredModel<M> {
    model: M,
    settings: ModelSettings,
    profile: Option<ModelProfile>,
}

impl<M> ConfiguredModel<M> {
    fn configure(&self, request: &ModelRequest) -> ModelRequest {
        let mut request = request.clone();
        request.settings = self.settings.clone().merge(&request.settings);
        request.profile = request.profile.or_else(|| self.profile.clone());
        request
    }
}

#[async_trait]
impl<M: Model> Model for ConfiguredModel<M> {
    fn name(&self) -> &str {
        self.model.name()
    }

    fn provider(&self) -> &str {
        self.model.provider()
    }

    fn profile(&self) -> ModelProfile {
        self.profile.clone().unwrap_or_else(|| self.model.profile())
    }

    fn own_settings(&self) -> Vec<ModelSettings> {
        self.model.own_settings().into_iter().chain([self.settings.clone()]).collect()
    }

    async fn request(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
        self.model.request(&self.configure(request)).await
    }

    async fn request_stream(&self, request: &ModelRequest) -> Result<ModelStream, ModelError> {
        self.model.request_stream(&self.configure(request)).await
    }
}
