//! The one [`Model`] that drives every wire API over HTTP.

mod call_ids;
mod check;
mod files;
mod reader;
#[cfg(test)]
mod tests;
mod turn;

use std::{
    fmt,
    sync::{Arc, Mutex, PoisonError},
};

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::stream;
use typed_agent_core::{
    messages::{JsonMap, ModelResponse},
    model::{Model, ModelError, ModelEvent, ModelProfile, ModelRequest, ModelSettings, ModelStream},
};

use self::{files::Files, turn::Turn};
use crate::{Provider, http::Endpoint, wire::MessageMemo};

/// A provider's model, from [`model`](crate::model()) or [`ProviderModel::builder`].
///
/// Clones share one pool of connections. A request fails with one of these
/// [kinds](typed_agent_core::model::ModelErrorKind):
///
/// - `Config`, `Unsupported` or `Forbidden`, before anything is sent;
/// - `Connection`, `Timeout` or `Provider`, once the retries are spent or would not help;
/// - `InvalidResponse`, for an answer that is malformed or too large.
///
/// ```
/// use typed_agent_core::Model;
/// use typed_agent_providers::ProviderModel;
///
/// let model = ProviderModel::builder("anthropic:claude-sonnet-4-5").api_key("the key").build()?;
/// assert_eq!((model.provider(), model.name()), ("anthropic", "claude-sonnet-4-5"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct ProviderModel(Arc<Inner>);

/// What a builder decided.
pub(crate) struct Setup {
    pub(crate) name: String,
    pub(crate) provider: Provider,
    pub(crate) endpoint: Endpoint,
    pub(crate) extra_body: JsonMap,
    pub(crate) accept_unfinished_streams: bool,
}

struct Inner {
    setup: Arc<Setup>,
    profile: ModelProfile,
    encoded: MessageMemo<Bytes>,
    files: Files,
    /// This model under each profile that a wrapper has given it. What is remembered depends on the profile.
    variants: Mutex<Vec<Arc<Inner>>>,
}

impl ProviderModel {
    pub(crate) fn new(setup: Arc<Setup>, profile: ModelProfile) -> Self {
        let (encoded, files, variants) = Default::default();
        Self(Arc::new(Inner { setup, profile, encoded, files, variants }))
    }

    /// Checks that the model has its key and its address, as the first request would. Nothing is sent,
    /// so a service can call this at its start.
    ///
    /// # Errors
    /// When one is missing. The error names the variable to set.
    pub fn check(&self) -> Result<(), ModelError> {
        self.0.setup.endpoint.ready().map(drop)
    }

    fn turn(&self, request: &ModelRequest, stream: bool) -> Turn {
        let Some(profile) = request.profile.as_ref().filter(|profile| **profile != self.0.profile) else {
            return Turn::new(&self.0, request, stream);
        };
        let mut variants = self.0.variants.lock().unwrap_or_else(PoisonError::into_inner);
        let variant =
            variants.iter().find(|variant| variant.profile == *profile).cloned().unwrap_or_else(|| {
                let Self(variant) = Self::new(self.0.setup.clone(), profile.clone());
                variants.push(variant.clone());
                variant
            });
        Turn::new(&variant, request, stream)
    }
}

#[async_trait]
impl Model for ProviderModel {
    fn name(&self) -> &str {
        &self.0.setup.name
    }

    fn provider(&self) -> &str {
        &self.0.setup.provider.name
    }

    fn profile(&self) -> ModelProfile {
        self.0.profile.clone()
    }

    fn own_settings(&self) -> Vec<ModelSettings> {
        let mut settings = ModelSettings::new();
        settings.extra_body.clone_from(&self.0.setup.extra_body);
        vec![settings]
    }

    async fn request(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
        let mut turn = self.turn(request, false);
        let mut reader = turn.send(request).await?;
        loop {
            if let Some(response) = turn.advance(&mut reader, request).await? {
                return Ok(*response);
            }
        }
    }

    async fn request_stream(&self, request: &ModelRequest) -> Result<ModelStream, ModelError> {
        let turn = self.turn(request, true);
        let reader = turn.send(request).await?;
        // Boxed, since it moves in and out of the future at every event.
        let state = Box::new((turn, reader, request.clone()));
        Ok(Box::pin(stream::unfold(Some(state), async |state| {
            let mut state = state?;
            let (turn, reader, request) = &mut *state;
            loop {
                if let Some(event) = reader.next_event() {
                    return Some((Ok(event), Some(state)));
                }
                match turn.advance(reader, request).await {
                    Ok(None) => {}
                    Ok(Some(response)) => return Some((Ok(ModelEvent::Done(response)), None)),
                    Err(error) => return Some((Err(error), None)),
                }
            }
        })))
    }
}

impl fmt::Debug for ProviderModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Setup { provider, name, endpoint, .. } = &*self.0.setup;
        write!(f, "ProviderModel({}:{name} at {})", provider.prefix(), endpoint.address())
    }
}
