//! One request with its retries, and what its failures say.

use std::time::Duration;

use reqwest::header::HeaderValue;
use typed_agent_core::model::{ModelError, ModelErrorKind, check_requests_allowed};
use typed_agent_http::{Deadline, HttpError, Reply, is_retryable, retry_after};

use super::{Endpoint, HttpRequest, credential::redact};
use crate::{
    error::from_http,
    wire::{error_message, is_refused_call, is_transient_error},
};

const ERROR_BODY_LIMIT: usize = 1024 * 1024;
const REQUEST_ID_HEADERS: [&str; 6] = [
    "x-request-id",
    "request-id",
    "x-amzn-requestid",
    "apim-request-id",
    "mistral-correlation-id",
    "x-debug-trace-id",
];

/// A failed attempt.
pub(crate) struct Failure {
    pub(crate) error: ModelError,
    /// Whether another attempt might succeed.
    pub(crate) transient: bool,
}

impl From<ModelError> for Failure {
    fn from(error: ModelError) -> Self {
        Self { error, transient: false }
    }
}

/// A reply with a successful status, whose body is yet to be read.
pub(crate) struct Exchange {
    pub(crate) reply: Reply,
    secrets: Vec<HeaderValue>,
}

impl Endpoint {
    /// Sends `request` and gives the reply to `read`, again and again while either fails in a way that
    /// may pass. So `read` must deliver nothing until it succeeds.
    pub(crate) async fn send<T, Fut>(
        &self,
        request: &HttpRequest,
        deadline: Deadline,
        idle: Option<Duration>,
        read: impl Fn(Exchange) -> Fut,
    ) -> Result<T, ModelError>
    where
        Fut: Future<Output = Result<T, Failure>>,
    {
        let mut retries = self.retries.start(deadline);
        loop {
            let attempt = async { read(self.attempt(request, deadline, idle).await?).await };
            let Failure { error, transient } = match attempt.await {
                Ok(value) => return Ok(value),
                Err(failure) => failure,
            };
            if !transient || !retries.wait(error.retry_after()).await {
                return Err(error);
            }
            tracing::debug!(kind = ?error.kind(), status = error.status(), "sending a model request again");
        }
    }

    async fn attempt(
        &self,
        request: &HttpRequest,
        deadline: Deadline,
        idle: Option<Duration>,
    ) -> Result<Exchange, Failure> {
        check_requests_allowed()?;
        let mut request = self.prepare(request)?;
        if let Some(source) = &self.source {
            deadline.bound(source.authorize(&mut request)).await.map_err(|error| self.failure(error))??;
        }
        let secrets = request.headers().values().filter(|value| value.is_sensitive()).cloned().collect();
        let is_responses = request.url().path().ends_with("/responses");
        let reply =
            Reply::to(self.client()?, request, deadline, idle).await.map_err(|error| self.failure(error))?;
        let mut exchange = Exchange { reply, secrets };
        let status = exchange.reply.status();
        if status.is_success() {
            return Ok(exchange);
        }
        // The status is worth more than the reason why its body could not be read.
        let body = exchange.reply.bytes(ERROR_BODY_LIMIT).await.unwrap_or_default();
        let body = redact(&String::from_utf8_lossy(&body), &exchange.secrets);
        let mut message = error_message(&body)
            .unwrap_or_else(|| status.canonical_reason().unwrap_or("no reason").to_owned());
        if let Some(missing) = self.missing_key.as_ref().filter(|_| matches!(status.as_u16(), 401 | 403)) {
            message = format!("{message} ({missing})");
        }
        if is_responses && status.as_u16() == 404 && message.eq_ignore_ascii_case("not found") {
            message.push_str(". If this server has only Chat Completions, name the model `openai-chat:NAME`");
        }
        let mut error = exchange.describe(ModelError::new(ModelErrorKind::Provider, message).with_body(body));
        if let Some(delay) = retry_after(exchange.reply.headers()) {
            error = error.with_retry_after(delay);
        }
        let transient =
            is_retryable(status, exchange.reply.headers()) || error.body().is_some_and(is_refused_call);
        Err(Failure { error, transient })
    }

    pub(crate) fn failure(&self, error: HttpError) -> Failure {
        Failure { transient: error.is_transient(), error: from_http(self.address(), error) }
    }
}

impl Exchange {
    /// A failure that a codec found in the body.
    pub(crate) fn failure(&self, error: ModelError) -> Failure {
        let transient = error.kind() == ModelErrorKind::Connection
            || error.body().is_some_and(|body| is_transient_error(body) || is_refused_call(body));
        Failure { error: self.describe(error), transient }
    }

    /// `error` with this reply's status, headers and request id, and with no secret.
    fn describe(&self, error: ModelError) -> ModelError {
        let mut described = ModelError::new(error.kind(), redact(error.message(), &self.secrets));
        if let Some(body) = error.body() {
            described = described.with_body(redact(body, &self.secrets));
        }
        let in_body = || {
            serde_json::from_str::<serde_json::Value>(error.body()?).ok()?["request_id"]
                .as_str()
                .map(String::from)
        };
        self.identify(match in_body() {
            Some(id) => described.with_request_id(id),
            None => described,
        })
    }

    /// `error` with this reply's status, headers and request id.
    pub(crate) fn identify(&self, error: ModelError) -> ModelError {
        let headers = self.reply.headers();
        let pairs = headers
            .iter()
            .filter_map(|(name, value)| Some((name.to_string(), value.to_str().ok()?.to_owned())));
        let error = error.with_status(self.reply.status().as_u16()).with_headers(pairs);
        match REQUEST_ID_HEADERS.iter().find_map(|name| headers.get(*name)?.to_str().ok()) {
            Some(id) => error.with_request_id(id),
            None => error,
        }
    }
}
