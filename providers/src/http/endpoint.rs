//! Where requests go, and with which headers and client.

use std::{
    net::IpAddr,
    sync::{Arc, OnceLock},
};

use bytes::Bytes;
use reqwest::{
    Client, Method, Request, Url,
    header::{CONTENT_TYPE, HeaderMap, HeaderValue, USER_AGENT},
    redirect::Policy,
};
use typed_agent_core::model::ModelError;
use typed_agent_http::{RetryPolicy, SizeLimits, Timeouts};

use super::credential::{Authorize, Credential, set_header};
use crate::{
    Provider,
    error::{config, from_http},
    provider::first_set,
};

/// What a user chose about reaching a provider.
#[derive(Default)]
pub(crate) struct Connection {
    pub(crate) base_url: Option<String>,
    pub(crate) credential: Option<Credential>,
    pub(crate) client: Option<Client>,
    pub(crate) headers: Vec<(String, String)>,
    pub(crate) timeouts: Timeouts,
    pub(crate) retries: RetryPolicy,
    pub(crate) limits: SizeLimits,
    /// What a codec found missing, which like a missing key is told at the first request.
    pub(crate) lacks: Option<&'static str>,
    #[cfg(feature = "bedrock")]
    pub(crate) aws: crate::aws::Choices,
}

/// A request that can be sent any number of times.
pub(crate) struct HttpRequest {
    /// What follows the base URL: a path that is already percent-encoded, and perhaps a query.
    pub(crate) path: String,
    /// With no body it is a GET.
    pub(crate) body: Option<Bytes>,
    /// The wire API's headers, which the user's replace.
    pub(crate) headers: Vec<(&'static str, String)>,
    /// The headers of this request's settings.
    pub(crate) extra_headers: Vec<(String, String)>,
}

impl HttpRequest {
    pub(crate) fn new(path: impl Into<String>, body: Option<Bytes>) -> Self {
        Self { path: path.into(), body, headers: Vec::new(), extra_headers: Vec::new() }
    }
}

/// A provider, ready to be reached.
pub(crate) struct Endpoint {
    /// Or why there is none, which like a missing key is told at the first request.
    base_url: Result<Url, String>,
    /// Whether the URL is other than the provider's own, so that the server may only be compatible.
    pub(crate) is_redirected: bool,
    headers: HeaderMap,
    pub(super) source: Option<Arc<dyn Authorize>>,
    /// What to say if a key turns out to be needed.
    pub(super) missing_key: Option<String>,
    key_required: bool,
    client: OnceLock<Client>,
    /// The first path that was asked for, which most models always use, and its URL.
    usual_url: OnceLock<(String, Url)>,
    pub(crate) timeouts: Timeouts,
    pub(crate) retries: RetryPolicy,
    pub(crate) limits: SizeLimits,
}

impl Endpoint {
    pub(crate) fn new(provider: &Provider, connection: Connection) -> Result<Self, ModelError> {
        let Connection { base_url, credential, client, timeouts, retries, limits, .. } = connection;
        let prefix = provider.prefix();
        let chosen = base_url.map(|url| ("the base URL", url)).or_else(|| first_set(&provider.url_variables));
        let base_url = match chosen {
            _ if let Some(lack) = connection.lacks => Err(lack.to_owned()),
            Some((origin, url)) => Ok(parse_base(origin, &url, provider.default_path)?),
            None if provider.base_url.is_empty() => Err(format!(
                "`{prefix}` has no base URL: {}",
                how_to_set(&provider.url_variables, "base_url")
            )),
            None => Ok(parse_base("the base URL", &provider.base_url, provider.default_path)?),
        };
        let is_redirected = !provider.base_url.is_empty()
            && base_url.as_ref().ok().map(Url::origin)
                != Url::parse(&provider.base_url).ok().map(|url| url.origin());

        let mut headers = HeaderMap::new();
        headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        headers
            .insert(USER_AGENT, HeaderValue::from_static(concat!("typed-agent/", env!("CARGO_PKG_VERSION"))));
        let key_header = provider.key_header.as_deref().unwrap_or("authorization");
        let mut source = None;
        match credential.or_else(|| first_set(&provider.key_variables).map(|(_, key)| Credential::Key(key))) {
            Some(Credential::Key(key)) => {
                let value = if provider.key_header.is_some() { key } else { format!("Bearer {key}") };
                set_header(&mut headers, key_header, &value)?;
                headers.get_mut(key_header).into_iter().for_each(|value| value.set_sensitive(true));
            }
            Some(Credential::Source(given)) => source = Some(given),
            Some(Credential::None) | None => {}
        }
        for (name, value) in &connection.headers {
            set_header(&mut headers, name, value)?;
        }
        let has_key =
            source.is_some() || headers.contains_key(key_header) || headers.contains_key("authorization");
        let missing_key = (!has_key)
            .then(|| format!("`{prefix}` has no key: {}", how_to_set(&provider.key_variables, "api_key")));
        // A server of the user's own often needs none.
        let key_required = !(provider.key_optional || provider.key_variables.is_empty() || is_redirected);
        let client = client.map(OnceLock::from).unwrap_or_default();
        Ok(Self {
            base_url,
            is_redirected,
            headers,
            source,
            missing_key,
            key_required,
            client,
            usual_url: OnceLock::new(),
            timeouts,
            retries,
            limits,
        })
    }

    /// The host and port, which unlike the rest of a URL hold no secret.
    pub(crate) fn address(&self) -> String {
        self.base_url.as_ref().map(|url| url.origin().ascii_serialization()).unwrap_or_default()
    }

    /// Fails if no request could be sent, for want of a URL or a key.
    pub(crate) fn ready(&self) -> Result<&Url, ModelError> {
        let url = self.base_url.as_ref().map_err(config)?;
        self.missing_key
            .as_ref()
            .filter(|_| self.key_required)
            .map_or(Ok(url), |missing| Err(config(missing)))
    }

    pub(super) fn prepare(&self, outgoing: &HttpRequest) -> Result<Request, ModelError> {
        let method = if outgoing.body.is_some() { Method::POST } else { Method::GET };
        let mut request = Request::new(method, self.url_of(&outgoing.path)?);
        *request.body_mut() = outgoing.body.clone().map(Into::into);
        let headers = request.headers_mut();
        headers.clone_from(&self.headers);
        for (name, value) in outgoing.headers.iter().filter(|(name, _)| !self.headers.contains_key(*name)) {
            set_header(headers, name, value)?;
        }
        for (name, value) in &outgoing.extra_headers {
            set_header(headers, name, value)?;
        }
        Ok(request)
    }

    fn url_of(&self, path: &str) -> Result<Url, ModelError> {
        let base = self.ready()?;
        let (usual_path, url) = self.usual_url.get_or_init(|| (path.to_owned(), join(base, path)));
        Ok(if usual_path == path { url.clone() } else { join(base, path) })
    }

    /// Built at the first request, since loading the system's certificates takes time.
    pub(super) fn client(&self) -> Result<&Client, ModelError> {
        if let Some(client) = self.client.get() {
            return Ok(client);
        }
        // A redirect could carry the key's header to another host.
        let mut builder = Client::builder().connect_timeout(self.timeouts.connect).redirect(Policy::none());
        let url = self.ready()?;
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        if host == "localhost" || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback()) {
            builder = builder.no_proxy();
            if url.scheme() == "http" {
                builder = builder.tls_certs_only([]);
            }
        }
        let client = builder.build().map_err(|error| from_http("setting up HTTP", error.into()))?;
        Ok(self.client.get_or_init(|| client))
    }
}

fn how_to_set(variables: &[String], method: &str) -> String {
    match variables {
        [] => format!("call `{method}` on the model's builder"),
        _ => format!("set {}, or call `{method}` on the model's builder", variables.join(" or ")),
    }
}

fn parse_base(origin: &str, text: &str, default_path: &str) -> Result<Url, ModelError> {
    let url = Url::parse(text.trim()).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let mut url =
        url.ok_or_else(|| config(format!("{origin} is not a URL that starts with http:// or https://")))?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err(config(format!(
            "{origin} holds a user or a password. Give them in an `authorization` header"
        )));
    }
    if url.path() == "/" {
        url.set_path(default_path);
    }
    Ok(url)
}

fn join(base: &Url, path: &str) -> Url {
    let (path, query) = path.split_once('?').map_or((path, None), |(path, query)| (path, Some(query)));
    let mut url = base.clone();
    url.set_path(&[base.path().trim_end_matches('/'), path].concat());
    if let Some(query) = query {
        url.set_query(Some(
            &base.query().map_or_else(|| query.to_owned(), |first| format!("{first}&{query}")),
        ));
    }
    url
}
