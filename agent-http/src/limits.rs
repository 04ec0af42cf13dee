//! Bounds on the time and the size of an exchange.

use std::time::Duration;

const MIB: usize = 1024 * 1024;

/// How long an exchange may take.
///
/// ```
/// # use std::time::Duration;
/// # use typed_agent_http::Timeouts;
/// let brisk = Timeouts::default().request(Duration::from_secs(60)).idle(Duration::from_secs(20));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timeouts {
    /// For making a connection: 10 seconds by default.
    pub connect: Duration,
    /// For the whole request, with its retries and its body: 10 minutes by default.
    pub request: Duration,
    /// For silence in a stream: 5 minutes by default, since a model may think without a word.
    pub idle: Duration,
}

impl Default for Timeouts {
    fn default() -> Self {
        Self {
            connect: Duration::from_secs(10),
            request: Duration::from_secs(600),
            idle: Duration::from_secs(300),
        }
    }
}

impl Timeouts {
    /// Sets the timeout for making a connection.
    #[must_use]
    pub fn connect(self, connect: Duration) -> Self {
        Self { connect, ..self }
    }

    /// Sets the timeout for the whole request.
    #[must_use]
    pub fn request(self, request: Duration) -> Self {
        Self { request, ..self }
    }

    /// Sets the timeout for silence in a stream.
    #[must_use]
    pub fn idle(self, idle: Duration) -> Self {
        Self { idle, ..self }
    }
}

/// How many bytes may be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SizeLimits {
    /// Of a body that is read whole: 64 MiB by default.
    pub body: usize,
    /// Of a streamed body: 256 MiB by default.
    pub stream: usize,
    /// Of one event in a stream: 32 MiB by default, since an event may hold an image.
    pub event: usize,
    /// Of a downloaded file: 50 MiB by default. Those of one request together may have twice that.
    pub download: usize,
}

impl Default for SizeLimits {
    fn default() -> Self {
        Self { body: 64 * MIB, stream: 256 * MIB, event: 32 * MIB, download: 50 * MIB }
    }
}

impl SizeLimits {
    /// Sets the limit of a body that is read whole.
    #[must_use]
    pub fn body(self, body: usize) -> Self {
        Self { body, ..self }
    }

    /// Sets the limit of a streamed body.
    #[must_use]
    pub fn stream(self, stream: usize) -> Self {
        Self { stream, ..self }
    }

    /// Sets the limit of one event in a stream.
    #[must_use]
    pub fn event(self, event: usize) -> Self {
        Self { event, ..self }
    }

    /// Sets the limit of a downloaded file.
    #[must_use]
    pub fn download(self, download: usize) -> Self {
        Self { download, ..self }
    }
}
