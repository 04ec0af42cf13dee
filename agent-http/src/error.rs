//! How an HTTP exchange fails.

use std::{error::Error, time::Duration};

/// A failed HTTP exchange. It never holds a URL's path or query, where secrets may be.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum HttpError {
    /// The server could not be reached, or the connection broke.
    #[error("the connection failed: {}", root_cause(.0))]
    Connection(#[source] reqwest::Error),
    /// The client could not be built, or refused the request or its redirects.
    #[error("the request could not be made: {}", root_cause(.0))]
    Request(#[source] reqwest::Error),
    /// No connection was made in time, or the client's own timeout passed.
    #[error("the connection timed out")]
    ConnectTimeout(#[source] reqwest::Error),
    /// The whole exchange took longer than this.
    #[error("the request took longer than its timeout of {0:?}")]
    RequestTimeout(Duration),
    /// A stream was silent for this long.
    #[error("the stream was silent for {0:?}, its idle timeout")]
    IdleTimeout(Duration),
    /// A body has more bytes than this.
    #[error("the body is larger than the limit of {0} bytes")]
    BodyTooLarge(usize),
    /// An event of a stream has more bytes than this.
    #[error("an event of the stream is larger than the limit of {0} bytes")]
    EventTooLarge(usize),
    /// The URL is malformed, or is not `http` or `https`.
    #[error("the URL is not valid: {0}")]
    InvalidUrl(String),
    /// The [`AddressGuard`](crate::AddressGuard) refused this host.
    #[error("`{0}` is not a public address")]
    NotPublic(String),
    /// The guard's [filter](crate::AddressGuard::filter) refused this host.
    #[error("`{0}` is not among the allowed domains")]
    NotAllowed(String),
    /// A download came compressed in this way, which was not asked for.
    #[error("the server sent it compressed with {0}, though it was asked not to")]
    Compressed(&'static str),
    /// A download was answered with this status.
    #[error("the server answered HTTP {0}")]
    Status(u16),
}

impl HttpError {
    /// Whether the same request might succeed if it were sent again.
    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Connection(_) | Self::ConnectTimeout(_) | Self::IdleTimeout(_))
    }

    /// Whether one of the [`Timeouts`](crate::Timeouts) passed.
    pub fn is_timeout(&self) -> bool {
        matches!(self, Self::ConnectTimeout(_) | Self::RequestTimeout(_) | Self::IdleTimeout(_))
    }
}

impl From<reqwest::Error> for HttpError {
    fn from(error: reqwest::Error) -> Self {
        // The guard's refusals come back wrapped by the resolver or the redirect policy.
        let refusal = causes(&error).find_map(|cause| cause.downcast_ref::<Self>());
        match refusal {
            Some(Self::NotPublic(host)) => Self::NotPublic(host.clone()),
            Some(Self::NotAllowed(host)) => Self::NotAllowed(host.clone()),
            _ if error.is_timeout() => Self::ConnectTimeout(error.without_url()),
            _ if error.is_builder() || error.is_redirect() => Self::Request(error.without_url()),
            _ => Self::Connection(error.without_url()),
        }
    }
}

fn causes(error: &reqwest::Error) -> impl Iterator<Item = &(dyn Error + 'static)> {
    std::iter::successors(Some(error as &(dyn Error + 'static)), |&cause| cause.source())
}

/// reqwest's own text is only "error sending request".
fn root_cause(error: &reqwest::Error) -> String {
    causes(error).last().map(ToString::to_string).unwrap_or_default()
}
