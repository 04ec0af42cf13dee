//! When a request is sent again, and after how long.

use std::{
    hash::{BuildHasher, RandomState},
    time::Duration,
};

use jiff::{Timestamp, fmt::rfc2822::DateTimeParser};
use reqwest::{StatusCode, header::HeaderMap};

use crate::Deadline;

/// How often a failed request is sent again, and after what pauses.
///
/// The pause doubles each time, and a random part of up to half of it is taken off, so that clients
/// that failed together do not return together. A pause that the server asks for is kept in full.
///
/// ```
/// # use std::time::Duration;
/// # use typed_agent_http::RetryPolicy;
/// let patient = RetryPolicy::new(5).max_delay(Duration::from_secs(30));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RetryPolicy {
    retries: u32,
    first_delay: Duration,
    max_delay: Duration,
    max_retry_after: Duration,
}

/// Two retries.
impl Default for RetryPolicy {
    fn default() -> Self {
        Self::new(2)
    }
}

impl From<u32> for RetryPolicy {
    fn from(retries: u32) -> Self {
        Self::new(retries)
    }
}

impl RetryPolicy {
    /// Up to this many attempts after the first.
    pub fn new(retries: u32) -> Self {
        Self {
            retries,
            first_delay: Duration::from_millis(500),
            max_delay: Duration::from_secs(8),
            max_retry_after: Duration::from_secs(60),
        }
    }

    /// Sets the first pause: half a second by default.
    #[must_use]
    pub fn first_delay(self, first_delay: Duration) -> Self {
        Self { first_delay, ..self }
    }

    /// Sets where the doubling stops: 8 seconds by default.
    #[must_use]
    pub fn max_delay(self, max_delay: Duration) -> Self {
        Self { max_delay, ..self }
    }

    /// Sets the longest pause that a server may ask for: a minute by default. If it asks for more,
    /// the request fails at once.
    #[must_use]
    pub fn max_retry_after(self, max_retry_after: Duration) -> Self {
        Self { max_retry_after, ..self }
    }

    /// Starts counting the retries of one request.
    pub fn start(self, deadline: Deadline) -> Retries {
        Retries { policy: self, deadline, used: 0 }
    }
}

/// The retries of one request.
#[derive(Debug)]
pub struct Retries {
    policy: RetryPolicy,
    deadline: Deadline,
    used: u32,
}

impl Retries {
    /// Pauses before the next attempt, for `retry_after` if the server gave one. It is false, at
    /// once, if there is to be none: the retries are spent, or the pause would pass a limit.
    pub async fn wait(&mut self, retry_after: Option<Duration>) -> bool {
        let RetryPolicy { retries, first_delay, max_delay, max_retry_after } = self.policy;
        let backoff = first_delay.saturating_mul(2u32.saturating_pow(self.used)).min(max_delay);
        let jitter = RandomState::new().hash_one(self.used) as u32 % 1001;
        let pause = retry_after.unwrap_or_else(|| backoff - (backoff / 2000) * jitter);
        let too_long = retry_after > Some(max_retry_after) || pause >= self.deadline.remaining();
        if self.used >= retries || too_long {
            return false;
        }
        self.used += 1;
        tokio::time::sleep(pause).await;
        true
    }
}

/// Whether a failed response is worth a retry: as `x-should-retry` says, or else for 408, 409, 429 and 5xx.
pub fn is_retryable(status: StatusCode, headers: &HeaderMap) -> bool {
    match header(headers, "x-should-retry") {
        Some(says) if says.eq_ignore_ascii_case("true") => true,
        Some(says) if says.eq_ignore_ascii_case("false") => false,
        _ => matches!(status.as_u16(), 408 | 409 | 429 | 500..),
    }
}

/// The pause that a response asks for: `retry-after-ms`, or else `retry-after` in seconds or as a date.
pub fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let number = |name, per_second: f64| {
        let amount = header(headers, name)?.parse::<f64>().ok()?;
        Duration::try_from_secs_f64(amount / per_second).ok()
    };
    number("retry-after-ms", 1000.0).or_else(|| number("retry-after", 1.0)).or_else(|| {
        let date = DateTimeParser::new().parse_timestamp(header(headers, "retry-after")?).ok()?;
        Some(date.duration_since(Timestamp::now()).try_into().unwrap_or_default())
    })
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok().map(str::trim)
}
