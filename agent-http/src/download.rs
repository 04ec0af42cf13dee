//! Fetches a file from a URL that someone else chose.

use std::{fmt, time::Duration};

use bytes::Bytes;
use reqwest::{
    Client, Url,
    header::{ACCEPT_ENCODING, CONTENT_ENCODING, CONTENT_TYPE},
};

use crate::{AddressGuard, Deadline, HttpError, Reply};

/// Downloads files through an [`AddressGuard`].
#[derive(Debug, Clone)]
pub struct Downloader {
    guard: AddressGuard,
    client: Client,
}

/// A downloaded file.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Downloaded {
    /// Its bytes.
    pub bytes: Bytes,
    /// The media type that the server gave, in lower case and without parameters.
    pub media_type: Option<String>,
    /// The `charset` parameter of that type.
    pub charset: Option<String>,
    /// Where it came from, after any redirects.
    pub url: Url,
}

impl Downloader {
    /// A downloader that gives up on a connection after `connect_timeout`.
    ///
    /// # Errors
    /// When TLS cannot be set up on this machine.
    pub fn new(guard: AddressGuard, connect_timeout: Duration) -> Result<Self, HttpError> {
        let agent = concat!("typed-agent/", env!("CARGO_PKG_VERSION"));
        let client = guard.client_builder().user_agent(agent).connect_timeout(connect_timeout).build()?;
        Ok(Self { guard, client })
    }

    /// Fetches `url`.
    ///
    /// # Errors
    /// When the guard refuses it or a redirect, the status is not a success, the file is compressed or
    /// has more than `limit` bytes, or the deadline passes.
    pub async fn get(&self, url: &str, limit: usize, deadline: Deadline) -> Result<Downloaded, HttpError> {
        let request = self.client.get(self.guard.check(url)?).header(ACCEPT_ENCODING, "identity").build()?;
        let mut reply = Reply::to(&self.client, request, deadline, None).await?;
        if !reply.status().is_success() {
            return Err(HttpError::Status(reply.status().as_u16()));
        }
        let encoding = reply.headers().get(CONTENT_ENCODING).and_then(|value| value.to_str().ok());
        let encoding = encoding.unwrap_or_default().to_ascii_lowercase();
        // Some servers name a character set here.
        if let Some(name) =
            ["gzip", "br", "deflate", "zstd", "compress"].into_iter().find(|name| encoding.contains(name))
        {
            return Err(HttpError::Compressed(name));
        }
        let declared = reply.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
        let declared = declared.unwrap_or_default().to_ascii_lowercase();
        let mut fields = declared.split(';').map(str::trim);
        let media_type = fields.next().filter(|text| !text.is_empty()).map(str::to_owned);
        let charset =
            fields.find_map(|field| Some(field.strip_prefix("charset=")?.trim_matches('"').to_owned()));
        Ok(Downloaded { bytes: reply.bytes(limit).await?, media_type, charset, url: reply.url().clone() })
    }
}

impl fmt::Debug for Downloaded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Downloaded({:?}, {} bytes)", self.media_type, self.bytes.len())
    }
}
