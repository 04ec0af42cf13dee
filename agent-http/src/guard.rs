//! Keeps a URL that someone else chose from reaching this machine or its network.

use std::{
    fmt,
    net::{IpAddr, SocketAddr},
    sync::Arc,
};

use reqwest::{
    Client, ClientBuilder, Url,
    dns::{Addrs, Name, Resolve, Resolving},
    redirect::Policy,
};

use crate::{HttpError, is_public};

const MOST_REDIRECTS: usize = 5;

/// Which hosts an untrusted URL may reach. By default, only those on the public internet.
///
/// Pass each URL through [`check`](Self::check), and send it with a client from
/// [`client_builder`](Self::client_builder). The first judges addresses written in the URL; the second judges
/// names as it connects, so that a name cannot be changed between the check and its use.
///
/// ```
/// # use typed_agent_http::AddressGuard;
/// assert!(AddressGuard::default().check("http://127.0.0.1/admin").is_err());
/// assert!(AddressGuard::default().allow_host("127.0.0.1").check("http://127.0.0.1/hook").is_ok());
/// ```
#[derive(Debug, Clone, Default)]
pub struct AddressGuard {
    allow_private: bool,
    hosts: Vec<String>,
    filter: Option<Filter>,
}

#[derive(Clone)]
struct Filter(Arc<dyn Fn(&Url) -> bool + Send + Sync>);

impl fmt::Debug for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Filter")
    }
}

impl AddressGuard {
    /// Allows every address, loopback and private ones included.
    #[must_use]
    pub fn allow_private(self) -> Self {
        Self { allow_private: true, ..self }
    }

    /// Allows one name or address, wherever it leads.
    #[must_use]
    pub fn allow_host(mut self, host: impl AsRef<str>) -> Self {
        self.hosts.push(bare(host.as_ref()).to_ascii_lowercase());
        self
    }

    /// Also refuses each URL, a redirect's included, for which `keep` does not hold.
    #[must_use]
    pub fn filter(self, keep: impl Fn(&Url) -> bool + Send + Sync + 'static) -> Self {
        Self { filter: Some(Filter(Arc::new(keep))), ..self }
    }

    /// Parses `url`, and judges it as far as that needs no lookup.
    ///
    /// # Errors
    /// When it is not an `http` or `https` URL, or its host is an address that is not allowed.
    pub fn check(&self, url: &str) -> Result<Url, HttpError> {
        let url = Url::parse(url).map_err(|error| HttpError::InvalidUrl(error.to_string()))?;
        if !matches!(url.scheme(), "http" | "https") {
            return Err(HttpError::InvalidUrl(format!(
                "its scheme is `{}`, not http or https",
                url.scheme()
            )));
        }
        // Parsing has turned every spelling of an address, such as `0x7f.1`, into the usual one.
        let host = bare(url.host_str().unwrap_or_default());
        if self.filter.as_ref().is_some_and(|Filter(keep)| !keep(&url)) {
            return Err(HttpError::NotAllowed(host.to_owned()));
        }
        let is_private = match host.parse::<IpAddr>() {
            Ok(address) => !is_public(address),
            Err(_) => host.rsplit('.').next() == Some("localhost"),
        };
        if is_private && !self.trusts(host) { Err(HttpError::NotPublic(host.to_owned())) } else { Ok(url) }
    }

    /// A client that connects only to names that resolve to allowed addresses, checks each of up to
    /// five redirects, and uses no proxy, since a proxy would resolve names out of its sight.
    pub fn client_builder(&self) -> ClientBuilder {
        let guard = self.clone();
        let redirects = Policy::custom(move |attempt| match guard.check(attempt.url().as_str()) {
            Err(refusal) => attempt.error(refusal),
            Ok(_) if attempt.previous().len() > MOST_REDIRECTS => attempt.error("too many redirects"),
            Ok(_) => attempt.follow(),
        });
        let resolver = Arc::new(GuardedResolver(self.clone()));
        Client::builder().no_proxy().referer(false).redirect(redirects).dns_resolver(resolver)
    }

    fn trusts(&self, host: &str) -> bool {
        self.allow_private || self.hosts.iter().any(|allowed| allowed == bare(host))
    }
}

/// The host less the brackets of an IPv6 address and the final dot of a name.
fn bare(host: &str) -> &str {
    host.trim_start_matches('[').trim_end_matches([']', '.'])
}

struct GuardedResolver(AddressGuard);

impl Resolve for GuardedResolver {
    fn resolve(&self, name: Name) -> Resolving {
        let trusted = self.0.trusts(name.as_str());
        Box::pin(async move {
            let addresses: Vec<SocketAddr> = tokio::net::lookup_host((name.as_str(), 0)).await?.collect();
            if !trusted && !addresses.iter().all(|address| is_public(address.ip())) {
                return Err(HttpError::NotPublic(name.as_str().to_owned()).into());
            }
            Ok(Box::new(addresses.into_iter()) as Addrs)
        })
    }
}
