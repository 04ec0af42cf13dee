//! Proves to a provider who is asking.

use std::sync::Arc;

use async_trait::async_trait;
use reqwest::{
    Request,
    header::{AUTHORIZATION, HeaderMap, HeaderName, HeaderValue},
};
use typed_agent_core::{BoxError, model::ModelError};

use crate::error::config;

pub(crate) enum Credential {
    None,
    Key(String),
    Source(Arc<dyn Authorize>),
}

/// Adds a credential to each attempt, once the request is otherwise whole: a fresh token, or a signature.
#[async_trait]
pub(crate) trait Authorize: Send + Sync {
    async fn authorize(&self, request: &mut Request) -> Result<(), ModelError>;
}

#[async_trait]
impl<F, Fut> Authorize for F
where
    F: FnOnce() -> Fut + Clone + Send + Sync,
    Fut: Future<Output = Result<String, BoxError>> + Send,
{
    async fn authorize(&self, request: &mut Request) -> Result<(), ModelError> {
        let token =
            self.clone()().await.map_err(|error| config("the token source failed").with_source(error))?;
        set_header(request.headers_mut(), AUTHORIZATION.as_str(), &format!("Bearer {}", token.trim()))
    }
}

/// Sets a header. One whose name suggests a secret is marked, which keeps its value out of errors.
pub(super) fn set_header(headers: &mut HeaderMap, name: &str, value: &str) -> Result<(), ModelError> {
    let name = HeaderName::try_from(name)
        .map_err(|_| config("a header's name holds a character that HTTP forbids"))?;
    let mut value = HeaderValue::try_from(value).map_err(|_| {
        config(format!("the value of the header `{name}` holds a character that HTTP forbids"))
    })?;
    value.set_sensitive(
        ["auth", "key", "token", "secret", "cookie"].iter().any(|word| name.as_str().contains(word)),
    );
    headers.try_insert(name, value).map(drop).map_err(|_| config("there are too many headers"))
}

/// `text` less these header values, since some providers quote a key that they refuse.
pub(super) fn redact(text: &str, secrets: &[HeaderValue]) -> String {
    // A shorter one is a stand-in such as `none`, and would match ordinary words.
    const SHORTEST: usize = 8;
    let secrets = secrets.iter().filter_map(|secret| secret.to_str().ok());
    let secrets = secrets.map(|secret| secret.strip_prefix("Bearer ").unwrap_or(secret));
    secrets
        .filter(|secret| secret.len() >= SHORTEST)
        .fold(text.to_owned(), |text, secret| text.replace(secret, "[hidden]"))
}
