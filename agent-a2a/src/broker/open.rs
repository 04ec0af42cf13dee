//! A broker from a URL.

use std::sync::Arc;

use super::{Broker, MemoryBroker};

/// Opens the broker that a URL names, for [`A2aServer::broker`](crate::A2aServer::broker).
///
/// | URL | Broker |
/// | --- | --- |
/// | `memory:` | a [`MemoryBroker`] |
/// | `nats://[USER:PASSWORD@]HOST[:PORT][/NAME]` | NATS with JetStream, with the feature `nats` |
/// | `tls://..` | the same, only over TLS |
///
/// Agents that share a NATS each need their own `NAME`. A user with no password is taken for a token.
///
/// ```
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let broker = typed_agent_a2a::broker::open("memory:").await?;
/// # Ok(()) }
/// ```
///
/// # Errors
///
/// If the URL is none of these, its feature is off, or the broker cannot be reached.
pub async fn open(url: impl AsRef<str>) -> Result<Arc<dyn Broker>, OpenError> {
    let url = url.as_ref().trim_start_matches('\u{feff}').trim();
    match url.split_once(':').map(|(scheme, rest)| (scheme.to_ascii_lowercase(), rest)) {
        Some((scheme, "" | "//")) if scheme == "memory" => Ok(Arc::new(MemoryBroker::new())),
        Some((scheme, _)) if scheme == "nats" || scheme == "tls" => nats(url).await.map_err(OpenError),
        _ => Err(OpenError("a broker's URL is `memory:`, or starts with `nats://` or `tls://`".to_owned())),
    }
}

#[cfg(feature = "nats")]
async fn nats(url: &str) -> Result<Arc<dyn Broker>, String> {
    Ok(Arc::new(super::nats::NatsBroker::connect(url).await?))
}

#[cfg(not(feature = "nats"))]
async fn nats(_url: &str) -> Result<Arc<dyn Broker>, String> {
    Err("a NATS broker needs the feature `nats`, which this program was built without".to_owned())
}

/// Why a broker could not be [opened](open). It never holds the URL's password.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct OpenError(String);
