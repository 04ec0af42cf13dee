//! The streamable HTTP transport, with no secret in its errors, which rmcp also logs.

use std::{collections::HashMap, sync::Arc, time::Duration};

use futures_util::{StreamExt, TryStreamExt, stream::BoxStream};
use reqwest::{
    Client, StatusCode, Url,
    header::{HeaderName, HeaderValue},
    redirect::{Action, Attempt, Policy},
};
use rmcp::{
    model::ClientJsonRpcMessage,
    transport::{
        common::client_side_sse::ExponentialBackoff,
        streamable_http_client::{
            SseError, StreamableHttpClient, StreamableHttpClientTransport,
            StreamableHttpClientTransportConfig, StreamableHttpError, StreamableHttpPostResponse,
        },
    },
};
use sse_stream::Sse;

use super::{description::Identity, replies, secrets::Secrets};
use crate::McpError;

const MOST_REDIRECTS: usize = 5;
const REQUESTS_AT_ONCE: usize = 256;
const STREAM_RETRIES: usize = 3;

pub(super) type HttpFailure = StreamableHttpError<reqwest::Error>;
type Events = BoxStream<'static, Result<Sse, SseError>>;
type Headers = HashMap<HeaderName, HeaderValue>;

pub(super) fn client() -> Result<Client, McpError> {
    // rmcp leaves the end of a reply unread, and to reuse such a connection stalls for a delayed ACK.
    let builder = Client::builder().pool_max_idle_per_host(0).redirect(Policy::custom(follow));
    builder.build().map_err(|error| McpError::config(format!("there is no HTTP client: {error}")))
}

/// Another origin must not get the headers, and the other kinds of redirect drop the body.
fn follow(attempt: Attempt<'_>) -> Action {
    let keeps_body =
        matches!(attempt.status(), StatusCode::TEMPORARY_REDIRECT | StatusCode::PERMANENT_REDIRECT);
    let stays = attempt.previous().iter().all(|url| url.origin() == attempt.url().origin());
    if keeps_body && stays && attempt.previous().len() <= MOST_REDIRECTS {
        attempt.follow()
    } else {
        attempt.stop()
    }
}

pub(super) fn transport(
    client: Client,
    url: &str,
    identity: &Identity,
    secrets: &Secrets,
) -> Result<StreamableHttpClientTransport<Discreet>, McpError> {
    check_url(url)?;
    let mut backoff = ExponentialBackoff::default();
    (backoff.max_times, backoff.base_duration) = (Some(STREAM_RETRIES), Duration::from_millis(250));
    let mut config = StreamableHttpClientTransportConfig::with_uri(url);
    config.custom_headers =
        identity.iter().map(|(name, text)| header(name, text)).collect::<Result<_, _>>()?;
    config.max_concurrent_requests = REQUESTS_AT_ONCE;
    config.retry_config = Arc::new(backoff);
    Ok(StreamableHttpClientTransport::with_client(Discreet(client, secrets.clone()), config))
}

pub(crate) fn check_url(url: &str) -> Result<(), McpError> {
    match Url::parse(url) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(()),
        Ok(_) => Err(McpError::config("its URL must begin with http:// or https://")),
        Err(error) => Err(McpError::config(format!("its URL is not valid: {error}"))),
    }
}

fn header(name: &str, text: &str) -> Result<(HeaderName, HeaderValue), McpError> {
    // A name that is not one may be a whole header, with its secret.
    let name = HeaderName::try_from(name)
        .map_err(|_| McpError::config("a header's name has a character that HTTP does not allow"))?;
    let mut value = HeaderValue::try_from(text.trim()).map_err(|_| {
        McpError::config(format!("the header `{name}` has a line break or a control character"))
    })?;
    value.set_sensitive(true);
    Ok((name, value))
}

/// It reads at most 16 MiB of one message, which is rmcp's default.
#[derive(Clone)]
pub(super) struct Discreet(Client, Secrets);

impl Discreet {
    fn clean(&self, failure: HttpFailure) -> HttpFailure {
        match failure {
            HttpFailure::Client(error) => HttpFailure::Client(error.without_url()),
            HttpFailure::UnexpectedServerResponse(text) => {
                HttpFailure::UnexpectedServerResponse(self.1.mask(&text).into())
            }
            other => other,
        }
    }
}

impl StreamableHttpClient for Discreet {
    type Error = reqwest::Error;

    async fn post_message(
        &self,
        url: Arc<str>,
        message: ClientJsonRpcMessage,
        session: Option<Arc<str>>,
        token: Option<String>,
        headers: Headers,
    ) -> Result<StreamableHttpPostResponse, HttpFailure> {
        match self.0.post_message(url, message, session, token, headers).await {
            Ok(StreamableHttpPostResponse::Sse(events, session)) => {
                Ok(StreamableHttpPostResponse::Sse(mended(events), session))
            }
            other => other.map_err(|failure| self.clean(failure)),
        }
    }

    async fn delete_session(
        &self,
        url: Arc<str>,
        session: Arc<str>,
        token: Option<String>,
        headers: Headers,
    ) -> Result<(), HttpFailure> {
        self.0.delete_session(url, session, token, headers).await.map_err(|failure| self.clean(failure))
    }

    async fn get_stream(
        &self,
        url: Arc<str>,
        session: Option<Arc<str>>,
        last_event: Option<String>,
        token: Option<String>,
        headers: Headers,
    ) -> Result<Events, HttpFailure> {
        self.0
            .get_stream(url, session, last_event, token, headers)
            .await
            .map(mended)
            .map_err(|failure| self.clean(failure))
    }
}

fn mended(events: Events) -> Events {
    let mend = |mut event: Sse| {
        event.data = event.data.map(|data| replies::mended(data.as_bytes()).unwrap_or(data));
        event
    };
    events.map_ok(mend).boxed()
}
