//! Sends one request and reads its reply, within bounds of time and size.

use std::{fmt, pin::Pin, time::Duration};

use bytes::Bytes;
use reqwest::{Client, Request, Response, StatusCode, Url, header::HeaderMap};
use tokio::time::{Instant, Sleep, sleep_until};

use crate::HttpError;

/// Stands in for a timeout so long that adding it to the clock would overflow.
const FOREVER: Duration = Duration::from_secs(30 * 365 * 24 * 3600);

/// The time by which a request, with all its attempts, must be over.
#[derive(Debug, Clone, Copy)]
pub struct Deadline {
    at: Instant,
    timeout: Duration,
}

impl Deadline {
    /// The deadline that is `timeout` from now.
    pub fn after(timeout: Duration) -> Self {
        Self { at: Instant::now() + timeout.min(FOREVER), timeout }
    }

    /// The time that is left.
    pub fn remaining(&self) -> Duration {
        self.at.saturating_duration_since(Instant::now())
    }

    /// Runs `work` until the deadline.
    ///
    /// # Errors
    /// [`HttpError::RequestTimeout`] when the deadline comes first.
    pub async fn bound<T>(&self, work: impl Future<Output = T>) -> Result<T, HttpError> {
        tokio::time::timeout_at(self.at, work).await.map_err(|_| HttpError::RequestTimeout(self.timeout))
    }
}

/// One timer for both the deadline and the idle timeout, since moving a timer is cheaper than making one.
struct Clock {
    timer: Pin<Box<Sleep>>,
    deadline: Deadline,
    idle: Option<Duration>,
}

impl Clock {
    async fn bound<T>(&mut self, work: impl Future<Output = reqwest::Result<T>>) -> Result<T, HttpError> {
        let now = Instant::now();
        if now >= self.deadline.at {
            return Err(HttpError::RequestTimeout(self.deadline.timeout));
        }
        if let Some(idle) = self.idle {
            self.timer.as_mut().reset(self.deadline.at.min(now + idle.min(FOREVER)));
        }
        tokio::select! {
            biased;
            result = work => Ok(result?),
            () = &mut self.timer => Err(match self.idle {
                Some(idle) if self.timer.deadline() < self.deadline.at => HttpError::IdleTimeout(idle),
                _ => HttpError::RequestTimeout(self.deadline.timeout),
            }),
        }
    }
}

/// A response whose head has arrived. Dropping it stops the exchange.
pub struct Reply {
    response: Response,
    clock: Clock,
    received: usize,
}

impl Reply {
    /// Sends `request` once. With `idle`, no wait for the head or for a chunk may be longer than that.
    ///
    /// # Errors
    /// When no response arrives in time. A response with an error status is not an error here.
    pub async fn to(
        client: &Client,
        request: Request,
        deadline: Deadline,
        idle: Option<Duration>,
    ) -> Result<Self, HttpError> {
        let mut clock = Clock { timer: Box::pin(sleep_until(deadline.at)), deadline, idle };
        let response = clock.bound(client.execute(request)).await?;
        Ok(Self { response, clock, received: 0 })
    }

    /// The status.
    pub fn status(&self) -> StatusCode {
        self.response.status()
    }

    /// The URL that answered, after any redirects.
    pub fn url(&self) -> &Url {
        self.response.url()
    }

    /// The headers.
    pub fn headers(&self) -> &HeaderMap {
        self.response.headers()
    }

    /// The next piece of the body, or `None` at its end.
    ///
    /// # Errors
    /// When the connection breaks, a timeout passes, or the body so far has more than `limit` bytes.
    pub async fn chunk(&mut self, limit: usize) -> Result<Option<Bytes>, HttpError> {
        let chunk = self.clock.bound(self.response.chunk()).await?;
        self.received = self.received.saturating_add(chunk.as_ref().map_or(0, Bytes::len));
        if self.received > limit { Err(HttpError::BodyTooLarge(limit)) } else { Ok(chunk) }
    }

    /// The rest of the body.
    ///
    /// # Errors
    /// As for [`chunk`](Self::chunk). A body that declares too great a length is refused unread.
    pub async fn bytes(&mut self, limit: usize) -> Result<Bytes, HttpError> {
        if self.response.content_length().is_some_and(|length| length > limit as u64) {
            return Err(HttpError::BodyTooLarge(limit));
        }
        let Some(first) = self.chunk(limit).await? else { return Ok(Bytes::new()) };
        let Some(second) = self.chunk(limit).await? else { return Ok(first) };
        let mut body = [first, second].concat();
        while let Some(chunk) = self.chunk(limit).await? {
            body.extend_from_slice(&chunk);
        }
        Ok(body.into())
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reply").field("status", &self.status()).finish_non_exhaustive()
    }
}
