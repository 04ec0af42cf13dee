//! Checks JSON Web Tokens against a key set.

use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use reqwest::redirect::Policy;
use serde_json::Value;
use tokio::time::Instant;
use typed_agent_http::HttpError;

use super::AuthError;
use super::jwk::{self, Jwk, decode};
use crate::error::describe;
use crate::{BoxError, Caller, Metadata, lock};

/// How far two machines' clocks may differ, in seconds.
const LEEWAY: f64 = 60.0;
const KEYS_KEPT_FOR: Duration = Duration::from_secs(600);
/// Keeps tokens with made-up key ids from turning this server against the key set's.
const LEAST_TIME_BETWEEN_FETCHES: Duration = Duration::from_secs(10);
const MAX_KEY_SET_BYTES: usize = 1 << 20;

/// Which JSON Web Tokens to accept, for [`Auth::jwt`](crate::Auth::jwt).
///
/// A token must be signed by a key of the set (RS, PS, ES256, ES384 or EdDSA), and must have this
/// issuer, this audience, a `sub` and an `exp`.
///
/// ```
/// use typed_agent_a2a::{Auth, Jwt};
///
/// let jwt = Jwt::from_url("https://id.example/", "support-agent", "https://id.example/jwks.json")?;
/// let auth = Auth::jwt(jwt.require_scope("agent:use"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Jwt {
    issuer: String,
    audience: String,
    scopes: Vec<String>,
    keys: Arc<Mutex<Arc<[Jwk]>>>,
    source: Option<Source>,
}

struct Source {
    url: reqwest::Url,
    last_try: Arc<tokio::sync::Mutex<Option<Instant>>>,
}

fn invalid(problem: impl Into<BoxError>) -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::InvalidInput, problem)
}

impl Jwt {
    /// Tokens signed by a fixed key set, given as JSON.
    ///
    /// # Errors
    ///
    /// If the JSON holds no key that can check a signature.
    pub fn from_key_set(issuer: &str, audience: &str, key_set: &str) -> std::io::Result<Self> {
        Ok(Self::new(issuer, audience, jwk::read_set(key_set.as_bytes()).map_err(invalid)?, None))
    }

    /// Tokens signed by the key set at a URL. It is fetched at first use, after ten minutes, and for a
    /// key id that it lacks. While it cannot be fetched, the keys that are known stay in use.
    ///
    /// # Errors
    ///
    /// If the URL is not `https`, or `http` to this machine.
    pub fn from_url(issuer: &str, audience: &str, url: &str) -> std::io::Result<Self> {
        let is_local =
            |url: &reqwest::Url| matches!(url.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"));
        let url = reqwest::Url::parse(url)
            .ok()
            .filter(|url| url.scheme() == "https" || (url.scheme() == "http" && is_local(url)));
        let url = url.ok_or_else(|| invalid("the key set's URL must be https, or http to this machine"))?;
        Ok(Self::new(issuer, audience, Vec::new(), Some(Source { url, last_try: Arc::default() })))
    }

    fn new(issuer: &str, audience: &str, keys: Vec<Jwk>, source: Option<Source>) -> Self {
        Self {
            issuer: issuer.into(),
            audience: audience.into(),
            scopes: Vec::new(),
            keys: Arc::new(Mutex::new(keys.into())),
            source,
        }
    }

    /// Refuses, with HTTP 403, a valid token that lacks this scope in `scope` or `scp`.
    pub fn require_scope(mut self, scope: impl Into<String>) -> Self {
        self.scopes.push(scope.into());
        self
    }

    pub(super) async fn verify(&self, token: &str) -> Result<Caller, AuthError> {
        let refuse = |reason: &str| {
            tracing::debug!(reason, "a JWT is refused");
            AuthError::unauthenticated()
        };
        let token = Token::read(token).ok_or_else(|| refuse("it is malformed"))?;
        let key_id = token.header["kid"].as_str();
        let fits = |key: &Jwk| key_id.is_none() || key.kid.is_none() || key.kid.as_deref() == key_id;
        let keys = self.keys(fits).await?;
        let algorithm = token.header["alg"].as_str().unwrap_or_default();
        let verify = |key: &Jwk| key.verify(algorithm, token.signed.as_bytes(), &token.signature);
        keys.iter()
            .filter(|key| fits(key))
            .find_map(verify)
            .ok_or_else(|| refuse("no key fits its signature"))?;

        let claim = |name| token.claims.get(name).unwrap_or(&Value::Null);
        let now = jiff::Timestamp::now().as_second() as f64;
        let audiences = claim("aud").as_array().map_or(std::slice::from_ref(claim("aud")), Vec::as_slice);
        for (holds, otherwise) in [
            (token.header.get("crit").is_none(), "it has critical extensions"),
            (
                claim("exp").as_f64().is_some_and(|expiry| now < expiry + LEEWAY),
                "it has expired, or has no `exp`",
            ),
            (
                claim("nbf").is_null() || claim("nbf").as_f64().is_some_and(|start| start <= now + LEEWAY),
                "it is not valid yet",
            ),
            (*claim("iss") == self.issuer, "it is from another issuer"),
            (audiences.iter().any(|audience| *audience == self.audience), "it is for another audience"),
        ] {
            if !holds {
                return Err(refuse(otherwise));
            }
        }
        let subject =
            claim("sub").as_str().filter(|id| !id.is_empty()).ok_or_else(|| refuse("it has no `sub`"))?;
        let lists = [claim("scope"), claim("scp")].into_iter();
        let lists = lists.flat_map(|it| it.as_array().map_or(std::slice::from_ref(it), Vec::as_slice));
        let granted = Vec::from_iter(lists.filter_map(Value::as_str).flat_map(str::split_whitespace));
        if !self.scopes.iter().all(|scope| granted.contains(&scope.as_str())) {
            return Err(AuthError::forbidden());
        }
        let caller = Caller::new(subject);
        Ok(token.claims.into_iter().fold(caller, |caller, (name, value)| caller.with_claim(name, value)))
    }

    async fn keys(&self, fits: impl Fn(&Jwk) -> bool) -> Result<Arc<[Jwk]>, BoxError> {
        let known = lock(&self.keys).clone();
        let Some(source) = &self.source else { return Ok(known) };
        // Nobody whose key is known waits for another's fetch.
        let (mut last_try, wait) = match (known.iter().any(fits), source.last_try.clone().try_lock_owned()) {
            (true, Ok(last_try)) => (last_try, KEYS_KEPT_FOR),
            (true, Err(_)) => return Ok(known),
            (false, Ok(last_try)) => (last_try, LEAST_TIME_BETWEEN_FETCHES),
            (false, Err(_)) => (source.last_try.clone().lock_owned().await, LEAST_TIME_BETWEEN_FETCHES),
        };
        if last_try.is_none_or(|time| time.elapsed() >= wait) {
            let (url, keys) = (source.url.clone(), self.keys.clone());
            // Goes on if the caller hangs up, who could otherwise cause a fetch with each request.
            let fetching = tokio::spawn(async move {
                match fetch(&url).await {
                    Ok(fetched) => *lock(&keys) = fetched.into(),
                    Err(error) => tracing::warn!(error = %describe(&*error), "cannot fetch the JWT key set"),
                }
                *last_try = Some(Instant::now());
            });
            fetching.await?;
        }
        Some(lock(&self.keys).clone())
            .filter(|keys| !keys.is_empty())
            .ok_or("the JWT key set has not been fetched".into())
    }
}

async fn fetch(url: &reqwest::Url) -> Result<Vec<Jwk>, BoxError> {
    let client = reqwest::Client::builder().redirect(Policy::none()).timeout(Duration::from_secs(5));
    let client = if url.scheme() == "http" { client.no_proxy() } else { client };
    let mut response = client.build()?.get(url.clone()).send().await.map_err(HttpError::from)?;
    if !response.status().is_success() {
        return Err(HttpError::Status(response.status().as_u16()).into());
    }
    let mut json = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(HttpError::from)? {
        json.extend_from_slice(&chunk);
        if json.len() > MAX_KEY_SET_BYTES {
            return Err(HttpError::BodyTooLarge(MAX_KEY_SET_BYTES).into());
        }
    }
    jwk::read_set(&json)
}

struct Token<'a> {
    header: Value,
    claims: Metadata,
    signed: &'a str,
    signature: Vec<u8>,
}

impl<'a> Token<'a> {
    fn read(token: &'a str) -> Option<Self> {
        let (signed, signature) = token.rsplit_once('.')?;
        let (header, claims) = signed.split_once('.')?;
        let (header, claims) =
            (serde_json::from_slice(&decode(header)?).ok()?, serde_json::from_slice(&decode(claims)?).ok()?);
        Some(Self { header, claims, signed, signature: decode(signature)? })
    }
}

impl fmt::Debug for Jwt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Jwt")
            .field("issuer", &self.issuer)
            .field("audience", &self.audience)
            .finish_non_exhaustive()
    }
}
