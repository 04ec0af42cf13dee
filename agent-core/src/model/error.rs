//! How a model request fails.

use std::{error::Error, fmt, time::Duration};

use crate::BoxError;

/// What went wrong with a model request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ModelErrorKind {
    /// The model is set up wrongly: a missing key, a bad URL, an unknown provider.
    Config,
    /// The request needs something that this model cannot do. Nothing was sent.
    Unsupported,
    /// Real requests are [forbidden](crate::testing::forbid_model_requests). Nothing was sent.
    Forbidden,
    /// The provider could not be reached, or the connection broke.
    Connection,
    /// The provider took too long.
    Timeout,
    /// The provider answered with an error.
    Provider,
    /// The provider's answer could not be read.
    InvalidResponse,
    /// Anything else.
    Other,
}

/// A failed model request, with all that the provider said about it.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::model::{ModelError, ModelErrorKind};
/// use typed_agent::{prelude::*, testing::ScriptedModel};
///
/// let busy = ModelError::new(ModelErrorKind::Provider, "Slow down.").with_status(429);
/// let error = Agent::new(ScriptedModel::new().error(busy)).run("Hello").blocking().unwrap_err();
/// assert_eq!(error.model_error().and_then(ModelError::status), Some(429));
/// ```
pub struct ModelError(Box<Details>);

struct Details {
    kind: ModelErrorKind,
    message: String,
    status: Option<u16>,
    request_id: Option<String>,
    retry_after: Option<Duration>,
    headers: Vec<(String, String)>,
    body: Option<String>,
    source: Option<BoxError>,
}

impl ModelError {
    /// An error of this kind. The message must hold no secret.
    pub fn new(kind: ModelErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            status: None,
            request_id: None,
            retry_after: None,
            headers: Vec::new(),
            body: None,
            source: None,
        }))
    }

    /// Sets the HTTP status.
    #[must_use]
    pub fn with_status(mut self, status: u16) -> Self {
        self.0.status = Some(status);
        self
    }

    /// Sets the provider's id for the request.
    #[must_use]
    pub fn with_request_id(mut self, id: impl Into<String>) -> Self {
        self.0.request_id = Some(id.into());
        self
    }

    /// Sets how long the provider asked to be left alone.
    #[must_use]
    pub fn with_retry_after(mut self, delay: Duration) -> Self {
        self.0.retry_after = Some(delay);
        self
    }

    /// Sets the response's headers.
    #[must_use]
    pub fn with_headers(mut self, headers: impl IntoIterator<Item = (String, String)>) -> Self {
        self.0.headers = headers.into_iter().collect();
        self
    }

    /// Sets the response's body.
    #[must_use]
    pub fn with_body(mut self, body: impl Into<String>) -> Self {
        self.0.body = Some(body.into());
        self
    }

    /// Sets the error that caused this one.
    #[must_use]
    pub fn with_source(mut self, source: impl Into<BoxError>) -> Self {
        self.0.source = Some(source.into());
        self
    }

    /// What went wrong.
    pub fn kind(&self) -> ModelErrorKind {
        self.0.kind
    }

    /// The message. For [`ModelErrorKind::Provider`] it is the provider's own.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The HTTP status, which is 200 for an error inside a stream.
    pub fn status(&self) -> Option<u16> {
        self.0.status
    }

    /// The provider's id for the request.
    pub fn request_id(&self) -> Option<&str> {
        self.0.request_id.as_deref()
    }

    /// How long the provider asked to be left alone.
    pub fn retry_after(&self) -> Option<Duration> {
        self.0.retry_after
    }

    /// A header of the response, by its name in any letter case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.0.headers.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }

    /// The response's body.
    pub fn body(&self) -> Option<&str> {
        self.0.body.as_deref()
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(status) = self.status().filter(|status| *status >= 300) {
            write!(f, "HTTP {status}: ")?;
        }
        f.write_str(self.message())?;
        self.request_id().map_or(Ok(()), |id| write!(f, " (request {id})"))
    }
}

/// Leaves out the headers and the body, which may hold cookies or echo the prompt.
impl fmt::Debug for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ModelError")
            .field("kind", &self.0.kind)
            .field("message", &self.0.message)
            .field("status", &self.0.status)
            .field("request_id", &self.0.request_id)
            .field("source", &self.0.source)
            .finish_non_exhaustive()
    }
}

impl Error for ModelError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}
