//! Embedding models. They are reached through the same rows, keys and retries as the others.

#[cfg(feature = "bedrock")]
mod bedrock;
mod cohere;
mod gemini;
mod openai;
mod vector;
mod voyage;

use async_trait::async_trait;
use serde_json::Value;
use typed_agent_core::{
    embedding::{BatchLimits, Embedder, EmbeddingModel, EmbeddingRequest, Embeddings},
    messages::JsonMap,
    model::{ModelError, check_requests_allowed},
};
use typed_agent_http::Deadline;

pub(crate) use self::voyage::providers;
use crate::{
    ModelBuilder,
    error::{invalid_response, unsupported},
    http::{Exchange, Failure, HttpRequest},
    model::Setup,
    wire::{merge, provider_error, to_json},
};

/// One API for embeddings. Like a [`Codec`](crate::wire::Codec), it does no I/O.
trait Format: Send + Sync + 'static {
    fn limits(&self) -> BatchLimits;

    /// The path, and the body, which is an object.
    fn encode(&self, model: &str, request: &EmbeddingRequest<'_>) -> Result<(String, Value), ModelError>;

    fn decode(&self, body: &str) -> Result<Embeddings, ModelError>;

    /// The header that tells the input tokens, where the body may not.
    fn tokens_header(&self) -> Option<&str> {
        None
    }
}

impl ModelBuilder {
    /// Builds an [`Embedder`] in place of a model that answers.
    ///
    /// # Errors
    /// As [`build`](Self::build), and when the provider has no embeddings.
    pub fn build_embedder(self) -> Result<Embedder, ModelError> {
        let setup = self.into_setup()?.0;
        let format = format_of(&setup)?;
        Ok(Embedder::new(Remote { setup, format }))
    }
}

fn format_of(Setup { provider, name, endpoint, .. }: &Setup) -> Result<Box<dyn Format>, ModelError> {
    Ok(match provider.name.as_str() {
        "anthropic" => return Err(unsupported("`anthropic` has no embedding models. Use another provider")),
        #[cfg(feature = "bedrock")]
        "bedrock" => Box::new(bedrock::Family::of(name)?),
        "cohere" => Box::new(cohere::Cohere),
        "google" => Box::new(gemini::Gemini::Batch),
        "google-cloud" => Box::new(gemini::Gemini::on_vertex(name)),
        "mistral" => Box::new(openai::Service::Mistral),
        "voyage" => Box::new(openai::Service::Voyage),
        "openai" | "azure" if !endpoint.is_redirected => Box::new(openai::Service::OpenAi),
        _ => Box::new(openai::Service::Compatible),
    })
}

/// `object` less its null fields, which are the options that are not set.
fn without_nulls(mut object: Value) -> Value {
    object.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| !value.is_null()));
    object
}

fn cannot_truncate(model: &str) -> ModelError {
    unsupported(format!(
        "the provider of `{model}` cannot be told to truncate a text. Cut it before embedding"
    ))
}

struct Remote {
    setup: Setup,
    format: Box<dyn Format>,
}

impl Remote {
    async fn read(&self, mut exchange: Exchange) -> Result<Embeddings, Failure> {
        let endpoint = &self.setup.endpoint;
        let body = exchange.reply.bytes(endpoint.limits.body).await.map_err(|error| {
            let Failure { error, transient } = endpoint.failure(error);
            Failure { error: exchange.identify(error), transient }
        })?;
        let mut embeddings = self.decode(&body).map_err(|error| exchange.failure(error))?;
        let counted = self.format.tokens_header().and_then(|name| exchange.reply.headers().get(name));
        if let Some(tokens) = counted.and_then(|value| value.to_str().ok()?.parse().ok()) {
            embeddings.usage.input_tokens = tokens;
        }
        Ok(embeddings)
    }

    fn decode(&self, body: &[u8]) -> Result<Embeddings, ModelError> {
        let body = str::from_utf8(body).map_err(invalid_response)?.trim_start_matches('\u{feff}');
        // Gateways report some failures with a successful status.
        self.format.decode(body).map_err(|error| match serde_json::from_str::<Value>(body) {
            Ok(json) if !json["error"].is_null() => provider_error(body),
            _ => error,
        })
    }
}

#[async_trait]
impl EmbeddingModel for Remote {
    fn name(&self) -> &str {
        &self.setup.name
    }

    fn limits(&self) -> BatchLimits {
        self.format.limits()
    }

    async fn embed(&self, request: &EmbeddingRequest<'_>) -> Result<Embeddings, ModelError> {
        let Setup { name, endpoint, extra_body, .. } = &self.setup;
        check_requests_allowed()?;
        let (path, body) = self.format.encode(name, request)?;
        let mut fields =
            if let Value::Object(fields) = without_nulls(body) { fields } else { JsonMap::new() };
        extra_body.iter().for_each(|(key, extra)| merge(&mut fields, key, extra));
        let outgoing = HttpRequest::new(path, Some(to_json(&fields)?));
        let deadline = Deadline::after(endpoint.timeouts.request);
        endpoint.send(&outgoing, deadline, None, |exchange| self.read(exchange)).await
    }
}
