//! Authentication: from a request's credentials to its [`Caller`].

mod jwk;
mod jwt;
mod scheme;

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use aws_lc_rs::digest::{SHA256, digest};
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use axum::http::{Extensions, HeaderMap};
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, ready};

pub use self::jwt::Jwt;
pub use self::scheme::SecurityScheme;
use crate::error::ProtocolError;
use crate::{BoxError, Caller};

type Check = dyn Fn(Credentials) -> BoxFuture<'static, Result<Caller, AuthError>> + Send + Sync;

/// One way for callers to prove who they are, for [`A2aServer::auth`](crate::A2aServer::auth).
///
/// ```
/// use typed_agent_a2a::{Auth, Caller};
///
/// let people = Auth::bearer([("alice", "first-secret"), ("bob", "second-secret")]);
/// let services = Auth::api_key("X-API-Key", [(Caller::new("billing").with_claim("plan", "pro"), "third-secret")]);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Auth {
    pub(crate) scheme: SecurityScheme,
    check: Arc<Check>,
}

impl Auth {
    /// Tokens in `Authorization: Bearer`, from pairs of a caller and its token. An empty token matches nothing.
    pub fn bearer(tokens: impl IntoIterator<Item = (impl Into<Caller>, impl AsRef<str>)>) -> Self {
        let tokens = Secrets::new(tokens);
        Self::custom(SecurityScheme::bearer(), move |request| ready(tokens.find(request.bearer_token())))
    }

    /// Keys in the given header, from pairs of a caller and its key. An empty key matches nothing.
    pub fn api_key(
        header: &str,
        keys: impl IntoIterator<Item = (impl Into<Caller>, impl AsRef<str>)>,
    ) -> Self {
        let (keys, name) = (Secrets::new(keys), header.to_owned());
        Self::custom(SecurityScheme::api_key(header), move |request| ready(keys.find(request.header(&name))))
    }

    /// JSON Web Tokens in `Authorization: Bearer`. The caller's id is `sub`, and its claims are the token's.
    pub fn jwt(jwt: Jwt) -> Self {
        let jwt = Arc::new(jwt);
        Self::custom(SecurityScheme::jwt(), async move |request| {
            jwt.verify(request.bearer_token().ok_or(AuthError::unauthenticated())?).await
        })
    }

    /// A check of your own. The scheme is what the card tells clients to send.
    ///
    /// ```
    /// use typed_agent_a2a::{Auth, AuthError, Caller, SecurityScheme};
    /// # async fn find_session(token: &str) -> std::io::Result<Option<String>> { Ok(None) }
    ///
    /// let auth = Auth::custom(SecurityScheme::bearer(), async |request| {
    ///     let token = request.bearer_token().ok_or(AuthError::unauthenticated())?;
    ///     find_session(token).await?.map(Caller::new).ok_or(AuthError::unauthenticated())
    /// });
    /// ```
    pub fn custom<F, Fut>(scheme: SecurityScheme, check: F) -> Self
    where
        F: FnOnce(Credentials) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Caller, AuthError>> + Send + 'static,
    {
        Self { scheme, check: Arc::new(move |request| check.clone()(request).boxed()) }
    }
}

/// Looks secrets up by their hashes, so that the time it takes tells nothing of them.
#[derive(Clone)]
struct Secrets(Arc<HashMap<Vec<u8>, Caller>>);

impl Secrets {
    fn new(secrets: impl IntoIterator<Item = (impl Into<Caller>, impl AsRef<str>)>) -> Self {
        Self(Arc::new(
            secrets.into_iter().map(|(caller, secret)| (hash(secret.as_ref()), caller.into())).collect(),
        ))
    }

    fn find(&self, secret: Option<&str>) -> Result<Caller, AuthError> {
        secret.and_then(|secret| self.0.get(&hash(secret))).cloned().ok_or(AuthError::unauthenticated())
    }
}

fn hash(secret: &str) -> Vec<u8> {
    digest(&SHA256, secret.trim().as_bytes()).as_ref().to_vec()
}

impl fmt::Debug for Auth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Auth").field("scheme", &self.scheme).finish_non_exhaustive()
    }
}

/// What a [check](Auth::custom) sees of a request.
#[derive(Clone)]
pub struct Credentials(Arc<Parts>);

impl Credentials {
    /// The token in `Authorization: Bearer`.
    pub fn bearer_token(&self) -> Option<&str> {
        let (scheme, token) = self.header(AUTHORIZATION.as_str())?.split_once(' ')?;
        scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
    }

    /// A header's text, unless it is missing or blank.
    pub fn header(&self, name: &str) -> Option<&str> {
        Some(self.0.headers.get(name)?.to_str().ok()?.trim()).filter(|text| !text.is_empty())
    }

    /// All the headers.
    pub fn headers(&self) -> &HeaderMap {
        &self.0.headers
    }

    /// What your own middleware attached to the request.
    pub fn extensions(&self) -> &Extensions {
        &self.0.extensions
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").finish_non_exhaustive()
    }
}

/// Why a [check](Auth::custom) named no caller. `?` turns any other error into one, which is logged and
/// answered as an internal error.
#[derive(Debug)]
pub struct AuthError(Refusal);

#[derive(Debug)]
enum Refusal {
    Unauthenticated,
    Forbidden,
    Broken(BoxError),
}

impl AuthError {
    /// The credentials are missing or wrong: HTTP 401, unless another way of authenticating accepts them.
    pub fn unauthenticated() -> Self {
        Self(Refusal::Unauthenticated)
    }

    /// The caller is known, and may not use this agent: HTTP 403.
    pub fn forbidden() -> Self {
        Self(Refusal::Forbidden)
    }
}

impl<E: Into<BoxError>> From<E> for AuthError {
    fn from(error: E) -> Self {
        Self(Refusal::Broken(error.into()))
    }
}

/// The first check that names a caller wins. With none, everyone is the anonymous caller.
pub(crate) async fn identify(ways: &[Auth], request: &Parts) -> Result<Caller, ProtocolError> {
    if ways.is_empty() {
        return Ok(Caller::anonymous());
    }
    let (credentials, mut refusal) = (Credentials(Arc::new(request.clone())), ProtocolError::Unauthenticated);
    for way in ways {
        match (way.check)(credentials.clone()).await {
            Ok(caller) => return Ok(caller),
            Err(AuthError(Refusal::Unauthenticated)) => {}
            Err(AuthError(Refusal::Forbidden)) => return Err(ProtocolError::Forbidden),
            Err(AuthError(Refusal::Broken(error))) => refusal = ProtocolError::internal(&*error),
        }
    }
    Err(refusal)
}
