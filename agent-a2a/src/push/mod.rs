//! Push notifications: the options, and which webhooks are accepted.

mod courier;
mod request;

use std::sync::OnceLock;
use std::time::Duration;

use reqwest::header::HeaderValue;
use tokio::sync::Semaphore;
use typed_agent_http::{AddressGuard, RetryPolicy};

use crate::error::ProtocolError;
use crate::store::WebhookConfig;

const MAX_CONFIG_BYTES: usize = 16 << 10;
const MAX_CONNECTIONS: usize = 256;
const MAX_DELAY: Duration = Duration::from_secs(60);

/// How a server tells webhooks of its tasks, for [`A2aServer::push`](crate::A2aServer::push).
///
/// ```
/// use typed_agent_a2a::Push;
///
/// let push = Push::new().allow_host("hooks.internal").only_allowed_hosts().retries(3);
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Push {
    pub(crate) is_on: bool,
    pub(crate) as_response: bool,
    hosts: Vec<String>,
    only_allowed_hosts: bool,
    retries: u32,
    first_delay: Duration,
}

impl Push {
    /// Pushes to public addresses, with 8 retries over about three minutes. This is the default.
    pub fn new() -> Self {
        let first_delay = Duration::from_secs(1);
        Self {
            is_on: true,
            as_response: false,
            hosts: Vec::new(),
            only_allowed_hosts: false,
            retries: 8,
            first_delay,
        }
    }

    /// No pushes. The card says so, and a push config is refused.
    pub fn off() -> Self {
        Self { is_on: false, ..Self::new() }
    }

    /// Allows one name or address, even if it leads to this machine or its network.
    pub fn allow_host(mut self, host: impl AsRef<str>) -> Self {
        self.hosts.push(bare(host.as_ref()).to_ascii_lowercase());
        self
    }

    /// Refuses every host that is not [allowed](Self::allow_host), public ones too.
    pub fn only_allowed_hosts(self) -> Self {
        Self { only_allowed_hosts: true, ..self }
    }

    /// Sets how many more times a push is tried after it has failed.
    pub fn retries(self, retries: u32) -> Self {
        Self { retries, ..self }
    }

    /// Sets the pause before the first retry, which then doubles up to a minute. The default is a second.
    pub fn first_delay(self, first_delay: Duration) -> Self {
        Self { first_delay, ..self }
    }

    /// Pushes as chat platforms such as Telex expect: only a task that has ended or waits for input,
    /// as the JSON-RPC response to the call that gave the config. If the config's scheme is `Bearer`, its
    /// `token` is sent in `Authorization`. This holds for calls in A2A 0.3, which those platforms speak.
    pub fn as_json_rpc_response(self) -> Self {
        Self { as_response: true, ..self }
    }
}

impl Default for Push {
    fn default() -> Self {
        Self::new()
    }
}

fn bare(host: &str) -> &str {
    host.trim_start_matches('[').trim_end_matches([']', '.'])
}

/// What all of a server's deliveries share.
pub(crate) struct Post {
    pub(crate) options: Push,
    guard: AddressGuard,
    /// Built at first use, since that reads the system's certificates.
    client: OnceLock<reqwest::Result<reqwest::Client>>,
    connections: Semaphore,
}

impl Post {
    pub(crate) fn new(options: Push) -> Self {
        let guard = options.hosts.iter().fold(AddressGuard::default(), AddressGuard::allow_host);
        Self { options, guard, client: OnceLock::new(), connections: Semaphore::new(MAX_CONNECTIONS) }
    }

    fn retry_policy(&self) -> RetryPolicy {
        RetryPolicy::new(self.options.retries).first_delay(self.options.first_delay).max_delay(MAX_DELAY)
    }

    pub(crate) fn check_enabled(&self) -> Result<(), ProtocolError> {
        if self.options.is_on { Ok(()) } else { Err(ProtocolError::PushNotSupported) }
    }

    /// Judges all that needs no lookup. A name's addresses are judged as each connection is made.
    pub(crate) fn check(&self, config: &WebhookConfig) -> Result<(), ProtocolError> {
        self.check_enabled()?;
        let refuse = |field, problem: String| Err(ProtocolError::invalid(field, problem));
        if config.bytes() > MAX_CONFIG_BYTES {
            return refuse("pushNotificationConfig", format!("is larger than {MAX_CONFIG_BYTES} bytes"));
        }
        let mut headers = config.token.iter().chain(&config.schemes).chain(&config.credentials);
        if headers.any(|text| HeaderValue::from_str(text).is_err()) {
            return refuse(
                "pushNotificationConfig",
                "has a token or credentials that no header can hold".into(),
            );
        }
        let is_listed = |host: &str| self.options.hosts.iter().any(|allowed| allowed == bare(host));
        match self.guard.check(&config.url) {
            Err(error) => refuse("url", format!("cannot be pushed to: {error}")),
            Ok(url) if self.options.only_allowed_hosts && !url.host_str().is_some_and(is_listed) => {
                refuse("url", "cannot be pushed to: its host is not on this server's list".into())
            }
            Ok(_) => Ok(()),
        }
    }
}
