//! A client's options, and the choice of where its calls and credentials go.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use reqwest::Url;
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use reqwest::redirect::Policy;
use typed_agent_http::{HttpError, Timeouts};

use super::call::Interface;
use super::card::{fetch, http_url};
use super::transport::{Limits, Transport};
use super::{A2aClient, ClientError, RemoteCard};
use crate::codec::Dialect;

const MOST_REDIRECTS: usize = 5;

/// A version of A2A, with the binding that carries it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Protocol {
    /// Version 1.0 over JSON-RPC.
    JsonRpc1_0,
    /// Version 1.0 over REST, which cards call `HTTP+JSON`.
    Rest1_0,
    /// Version 0.3 over JSON-RPC.
    JsonRpc0_3,
}

impl Protocol {
    pub(super) fn dialect(self) -> Dialect {
        if self == Self::JsonRpc0_3 { Dialect::V0_3 } else { Dialect::V1_0 }
    }
}

/// The options of an [`A2aClient`].
///
/// Credentials and headers go only to the origin of the URL that was given, or to the
/// [`endpoint`](Self::endpoint). No card and no redirect can send them elsewhere.
///
/// ```no_run
/// # async fn connect(token: String) -> Result<(), Box<dyn std::error::Error>> {
/// let client = typed_agent_a2a::A2aClient::builder("https://example.com/reviewer")
///     .bearer(token)
///     .timeout(std::time::Duration::from_secs(60))
///     .connect()
///     .await?;
/// # Ok(()) }
/// ```
#[must_use = "a builder does nothing until `connect` is called"]
pub struct ClientBuilder {
    url: String,
    endpoint: Option<String>,
    protocol: Option<Protocol>,
    headers: Vec<(String, String)>,
    api_key: Option<String>,
    limits: Limits,
    http: Option<reqwest::ClientBuilder>,
}

impl ClientBuilder {
    pub(super) fn new(url: String) -> Self {
        let Timeouts { request, idle, .. } = Timeouts::default();
        let limits = Limits { timeout: request, idle_timeout: idle, reply_bytes: 64 << 20 };
        Self { url, endpoint: None, protocol: None, headers: Vec::new(), api_key: None, limits, http: None }
    }

    /// Sends `Authorization: Bearer <token>`.
    pub fn bearer(self, token: impl Into<String>) -> Self {
        self.header("Authorization", format!("Bearer {}", token.into().trim()))
    }

    /// Sends a key in the header that the card names for it.
    pub fn api_key(mut self, key: impl Into<String>) -> Self {
        self.api_key = Some(key.into());
        self
    }

    /// Sends any header, such as `A2A-Extensions`. Its value is guarded as a credential is.
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    /// Sends calls, with the credentials, to this URL in place of the one on the card.
    pub fn endpoint(mut self, url: impl Into<String>) -> Self {
        self.endpoint = Some(url.into());
        self
    }

    /// Speaks only this. The default is the card's first interface in 1.0, or else 0.3.
    pub fn protocol(mut self, protocol: Protocol) -> Self {
        self.protocol = Some(protocol);
        self
    }

    /// Sets how long a call may take, with its waiting or its stream. The default is 10 minutes.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = timeout;
        self
    }

    /// Sets how long a stream may be silent. The default is 5 minutes.
    pub fn idle_timeout(mut self, timeout: Duration) -> Self {
        self.limits.idle_timeout = timeout;
        self
    }

    /// Sets the largest reply, or the largest stream in all. The default is 64 MiB.
    pub fn max_reply_bytes(mut self, bytes: usize) -> Self {
        self.limits.reply_bytes = bytes;
        self
    }

    /// Sets how connections are made: certificates, a proxy. Its redirect policy is replaced.
    pub fn http(mut self, http: reqwest::ClientBuilder) -> Self {
        self.http = Some(http);
        self
    }

    /// Fetches the card, and chooses how to call the agent.
    ///
    /// # Errors
    ///
    /// If an option is not valid, no card is found, it offers no protocol that this client speaks, or
    /// it would have credentials sent to another origin.
    pub async fn connect(mut self) -> Result<A2aClient, ClientError> {
        let url = http_url(&self.url, None).map_err(|error| error.within("the agent's URL"))?;
        let endpoint = self.endpoint.as_deref().map(|url| http_url(url, None)).transpose();
        let endpoint = endpoint.map_err(|error| error.within("the `endpoint`"))?;
        let http = self
            .http
            .take()
            .unwrap_or_else(|| reqwest::Client::builder().connect_timeout(Timeouts::default().connect));
        let http = http.redirect(same_origin_only()).referer(false).build().map_err(HttpError::from)?;

        let secrets = self.secrets();
        let card = fetch(&http, &url, &self.header_map()?, self.limits)
            .await
            .map_err(|error| error.without(&secrets))?;
        let interface = self.choose(&card, &url, endpoint).map_err(|error| error.without(&secrets))?;
        if let Some(key) = self.api_key.take() {
            let unnamed = "the card names no header for an API key. Use `bearer` or `header` instead.";
            self.headers.push((card.api_key_header().ok_or_else(|| ClientError::config(unnamed))?, key));
        }
        let mut headers = self.header_map()?;
        headers.insert("a2a-version", HeaderValue::from_static(interface.protocol.dialect().version()));
        let transport = Transport { http, interface, headers, secrets, limits: self.limits };
        Ok(A2aClient { transport: Arc::new(transport), card: Arc::new(card) })
    }

    fn choose(
        &self,
        card: &RemoteCard,
        given: &Url,
        endpoint: Option<Url>,
    ) -> Result<Interface, ClientError> {
        let mut usable = card.interfaces(given);
        usable.retain(|interface| self.protocol.is_none_or(|wanted| wanted == interface.protocol));
        let has_credentials = !self.headers.is_empty() || self.api_key.is_some();
        let is_barred = |interface: &Interface| match &endpoint {
            Some(endpoint) => interface.url != *endpoint,
            None => has_credentials && interface.url.origin() != given.origin(),
        };
        let best = usable.into_iter().min_by_key(|it| (is_barred(it), it.protocol == Protocol::JsonRpc0_3));
        match (best, &endpoint) {
            (None, _) => Err(ClientError::config(match self.protocol {
                Some(wanted) => format!("the card offers no interface for {wanted:?}"),
                None => {
                    "the card offers neither A2A 1.0 over JSON-RPC or REST, nor 0.3 over JSON-RPC".to_owned()
                }
            })),
            (Some(interface), Some(url)) => Ok(Interface { url: url.clone(), ..interface }),
            (Some(interface), None) if is_barred(&interface) => Err(ClientError::config(format!(
                "the card sends calls to {}, but the credentials were given for {}. Name the URL to call with `endpoint`.",
                interface.url.origin().ascii_serialization(),
                given.origin().ascii_serialization(),
            ))),
            (Some(interface), None) => Ok(interface),
        }
    }

    fn header_map(&self) -> Result<HeaderMap, ClientError> {
        let mut headers = HeaderMap::new();
        for (name, value) in &self.headers {
            // A name that is not valid may be a whole header line, so it is not quoted.
            let name = HeaderName::try_from(name)
                .map_err(|_| ClientError::config("a header's name is not valid"))?;
            let mut value = HeaderValue::try_from(value.trim()).map_err(|_| {
                ClientError::config(format!("the value for `{name}` has a character that no header may hold"))
            })?;
            value.set_sensitive(true);
            headers.insert(name, value);
        }
        Ok(headers)
    }

    /// Each value, less the scheme of an `Authorization`. Hiding a very short one would garble errors.
    fn secrets(&self) -> Vec<String> {
        let values = self.headers.iter().map(|(name, value)| match value.trim().split_once(' ') {
            Some((_, credentials)) if name.eq_ignore_ascii_case("authorization") => credentials,
            _ => value,
        });
        let values = values.chain(self.api_key.as_deref()).map(str::trim);
        values.filter(|value| value.len() >= 4).map(str::to_owned).collect()
    }
}

fn same_origin_only() -> Policy {
    Policy::custom(|attempt| match attempt.previous() {
        earlier if earlier.len() > MOST_REDIRECTS => attempt.error("too many redirects"),
        [first, ..] if first.origin() == attempt.url().origin() => attempt.follow(),
        _ => attempt.stop(),
    })
}

impl fmt::Debug for ClientBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut builder = f.debug_struct("ClientBuilder");
        builder.field("protocol", &self.protocol).field("limits", &self.limits).finish_non_exhaustive()
    }
}
