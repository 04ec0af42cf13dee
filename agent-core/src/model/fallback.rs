//! Asks the next model when one fails.

use std::{error::Error, fmt, mem, sync::Arc};

use async_trait::async_trait;
use futures_util::{StreamExt, stream};

use super::{
    Model, ModelError, ModelErrorKind, ModelEvent, ModelProfile, ModelRequest, ModelSettings, ModelStream,
    fit,
};
use crate::messages::ModelResponse;

pub(super) const PROVIDER: &str = "fallback";

/// Models that are asked in turn until one answers. Every request starts again at the first.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::model::{FallbackModel, ModelError, ModelErrorKind};
/// use typed_agent::{prelude::*, testing::ScriptedModel};
///
/// let down = ScriptedModel::new().error(ModelError::new(ModelErrorKind::Provider, "overloaded"));
/// let agent: Agent = Agent::new(FallbackModel::new(down).or(ScriptedModel::new().text("Paris")));
/// assert_eq!(agent.run("The capital of France?").blocking()?.output, "Paris");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// A stream moves on only until its first event, since what was shown cannot be taken back. The
/// profile is what all the models have in common, so an agent picks an output mode that suits each.
/// When several have failed, the error holds a [`FallbackError`].
#[derive(Clone)]
pub struct FallbackModel {
    models: Vec<Arc<dyn Model>>,
    name: String,
    profile: ModelProfile,
    moves_on: Arc<dyn Fn(&ModelError) -> bool + Send + Sync>,
}

impl FallbackModel {
    /// Starts with the model that is asked first.
    pub fn new(first: impl Model) -> Self {
        Self {
            name: full_name(&first),
            profile: first.profile(),
            models: vec![Arc::new(first)],
            // A mistake in the setup will not pass, and a working fallback would hide it for good.
            moves_on: Arc::new(|error| {
                !matches!(error.kind(), ModelErrorKind::Config | ModelErrorKind::Forbidden)
            }),
        }
    }

    /// Adds a model to ask when those before it have failed.
    #[must_use]
    pub fn or(mut self, next: impl Model) -> Self {
        self.name = format!("{},{}", self.name, full_name(&next));
        self.profile = self.profile.shared_with(&next.profile());
        self.models.push(Arc::new(next));
        self
    }

    /// Sets which errors lead to the next model. By default all do but `Config` and `Forbidden`.
    #[must_use]
    pub fn when(self, moves_on: impl Fn(&ModelError) -> bool + Send + Sync + 'static) -> Self {
        Self { moves_on: Arc::new(moves_on), ..self }
    }

    /// The first success, the model that gave it, and the failures before it.
    async fn first<'a, T, Fut>(
        &'a self,
        ask: impl Fn(&'a dyn Model) -> Fut,
    ) -> Result<(T, Arc<dyn Model>, FallbackError), ModelError>
    where
        Fut: Future<Output = Result<T, ModelError>>,
    {
        let mut failed = FallbackError(Vec::new());
        for (place, model) in self.models.iter().enumerate() {
            let error = match ask(&**model).await {
                Ok(answer) => return Ok((answer, model.clone(), failed)),
                Err(error) => error,
            };
            let (name, moves_on) = (full_name(&**model), (self.moves_on)(&error));
            if !moves_on || place + 1 == self.models.len() {
                return Err(failed.ending_with(name, error));
            }
            // The message is left out, since a provider's may quote the prompt.
            tracing::warn!(model = name, kind = ?error.kind(), status = error.status(), "asking the next model");
            failed.0.push((name, error));
        }
        Err(ModelError::new(ModelErrorKind::Config, "there is no model to ask"))
    }
}

pub(super) fn full_name(model: &dyn Model) -> String {
    format!("{}:{}", model.provider(), model.name())
}

/// Says who answered, or the run would put down the name of the whole chain.
fn sign(response: &mut ModelResponse, model: &dyn Model) {
    response.model_name.get_or_insert_with(|| model.name().to_owned());
}

async fn begin(model: &dyn Model, request: &ModelRequest) -> Result<ModelStream, ModelError> {
    let mut events = fit::stream(model, request).await?;
    let first = events.next().await.ok_or_else(|| {
        ModelError::new(ModelErrorKind::InvalidResponse, "the stream ended before its first event")
    })??;
    Ok(Box::pin(stream::iter([Ok(first)]).chain(events)))
}

#[async_trait]
impl Model for FallbackModel {
    fn name(&self) -> &str {
        &self.name
    }

    fn provider(&self) -> &str {
        PROVIDER
    }

    fn profile(&self) -> ModelProfile {
        self.profile.clone()
    }

    fn own_settings(&self) -> Vec<ModelSettings> {
        // A layer that names the place ends each model's, so that it matters which model has a setting.
        let layers = self.models.iter().enumerate().flat_map(|(place, model)| {
            model.own_settings().into_iter().chain([ModelSettings::new().extra_body("fallback", place)])
        });
        layers.collect()
    }

    async fn request(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
        let (mut response, model, _) = self.first(|model| fit::request(model, request)).await?;
        sign(&mut response, &*model);
        Ok(response)
    }

    async fn request_stream(&self, request: &ModelRequest) -> Result<ModelStream, ModelError> {
        let (events, model, mut failed) = self.first(|model| begin(model, request)).await?;
        Ok(Box::pin(events.map(move |event| match event {
            Ok(ModelEvent::Done(mut response)) => {
                sign(&mut response, &*model);
                Ok(ModelEvent::Done(response))
            }
            Ok(delta) => Ok(delta),
            Err(error) => Err(FallbackError(mem::take(&mut failed.0)).ending_with(full_name(&*model), error)),
        })))
    }
}

impl fmt::Debug for FallbackModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("FallbackModel").field(&self.models).finish()
    }
}

/// Why each model of a [`FallbackModel`] failed.
///
/// It is the source of a [`ModelError`] that has the kind, status and `retry_after` of the last failure.
#[derive(Debug)]
pub struct FallbackError(Vec<(String, ModelError)>);

impl FallbackError {
    /// The failures behind `error`, if there were several.
    pub fn of(error: &ModelError) -> Option<&Self> {
        error.source()?.downcast_ref()
    }

    /// Each model that was asked, as `provider:name`, and its error, in order.
    pub fn failures(&self) -> impl Iterator<Item = (&str, &ModelError)> {
        self.0.iter().map(|(model, error)| (model.as_str(), error))
    }

    fn ending_with(mut self, model: String, last: ModelError) -> ModelError {
        if self.0.is_empty() {
            return last;
        }
        let (kind, status, retry_after) = (last.kind(), last.status(), last.retry_after());
        self.0.push((model, last));
        let each: Vec<_> = self.failures().map(|(model, error)| format!("`{model}`: {error}")).collect();
        let error = ModelError::new(kind, format!("{self}: {}", each.join("; ")));
        let error = status.into_iter().fold(error, ModelError::with_status);
        retry_after.into_iter().fold(error, ModelError::with_retry_after).with_source(self)
    }
}

impl fmt::Display for FallbackError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} models failed", self.0.len())
    }
}

impl Error for FallbackError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.0.last().map(|(_, error)| error as _)
    }
}
