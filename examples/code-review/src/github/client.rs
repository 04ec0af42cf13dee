//! Requests to the one configured host: the token, rate limits, retries and paging.

use std::fmt;
use std::time::Duration;

use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderMap};
use reqwest::{Client, Method, StatusCode, Url, redirect};
use serde::de::DeserializeOwned;
use serde_json::Value;
use typed_agent_http::{Deadline, Reply, RetryPolicy, retry_after};

use crate::source::SourceError;
use crate::text::{shorten, variable, with_causes};

pub(super) const JSON: &str = "application/vnd.github+json";
const TIMEOUT: Duration = Duration::from_secs(180);
const MAX_BODY: usize = 32 << 20;
const MAX_PAGES: usize = 100;

/// GitHub, or a GitHub Enterprise server. It is cheap to clone.
#[derive(Clone)]
pub struct GitHub {
    pub(super) api: Url,
    token: Option<String>,
    client: Client,
}

pub(super) struct Response {
    pub(super) status: StatusCode,
    headers: HeaderMap,
    pub(super) body: Vec<u8>,
}

impl GitHub {
    /// The API at this address, such as `https://api.github.com`.
    ///
    /// # Errors
    /// When the address is not an HTTP URL.
    pub fn new(api_url: &str, token: Option<String>) -> Result<Self, SourceError> {
        let api = Url::parse(&format!("{}/", api_url.trim_end_matches('/')))
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"))
            .ok_or_else(|| SourceError::GitHub("GITHUB_API_URL is not an HTTP URL".to_owned()))?;
        // A renamed repository redirects within the API.
        let origin = api.origin();
        let policy = redirect::Policy::custom(move |attempt| {
            let stays = attempt.url().origin() == origin && attempt.previous().len() < 5;
            if stays { attempt.follow() } else { attempt.stop() }
        });
        let client = Client::builder()
            .user_agent(concat!("code-review/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(Duration::from_secs(10))
            .redirect(policy)
            .build()
            .map_err(|error| SourceError::GitHub(with_causes(&error)))?;
        Ok(Self { api, token: token.filter(|token| !token.is_empty()), client })
    }

    /// The API that `GITHUB_API_URL` names, or else GitHub's own, with `GITHUB_TOKEN` or `GH_TOKEN`.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn from_env() -> Result<Self, SourceError> {
        let token = variable("GITHUB_TOKEN").or_else(|| variable("GH_TOKEN"));
        Self::new(variable("GITHUB_API_URL").as_deref().unwrap_or("https://api.github.com"), token)
    }

    /// Whether it has a token, which posting needs.
    pub fn has_token(&self) -> bool {
        self.token.is_some()
    }

    /// Gets `path`, or posts `body` to it. A status that is no rate limit is left to the caller.
    pub(super) async fn send(
        &self,
        path: &str,
        accept: &str,
        body: Option<&Value>,
    ) -> Result<Response, SourceError> {
        let deadline = Deadline::after(TIMEOUT);
        let mut retries = RetryPolicy::new(3).start(deadline);
        loop {
            let result = self.attempt(path, accept, body, deadline).await;
            let pause = result.as_ref().ok().and_then(Response::rate_limit);
            // A post that failed in any other way may have been carried out.
            let is_fault =
                body.is_none() && result.as_ref().map_or(true, |reply| reply.status.is_server_error());
            if (pause.is_some() || is_fault) && retries.wait(pause).await {
                continue;
            }
            let Some(pause) = pause else { return result };
            let hint = if self.has_token() { "" } else { ", or set GITHUB_TOKEN for a higher limit" };
            let minutes = pause.as_secs().div_ceil(60).max(1);
            return Err(
                self.error(format!("GitHub's rate limit is used up. Try again in {minutes} min{hint}"))
            );
        }
    }

    async fn attempt(
        &self,
        path: &str,
        accept: &str,
        body: Option<&Value>,
        deadline: Deadline,
    ) -> Result<Response, SourceError> {
        let failed = |error: &dyn std::error::Error| {
            self.error(format!(
                "no answer from {}: {}",
                self.api.origin().ascii_serialization(),
                with_causes(error)
            ))
        };
        let method = if body.is_some() { Method::POST } else { Method::GET };
        let mut request = self.client.request(method, format!("{}{path}", self.api));
        request = request.header(ACCEPT, accept).header("x-github-api-version", "2022-11-28");
        if let Some(token) = &self.token {
            request = request.bearer_auth(token);
        }
        if let Some(body) = body {
            request = request.header(CONTENT_TYPE, "application/json").body(body.to_string());
        }
        let request = request.build().map_err(|error| failed(&error))?;
        let mut reply =
            Reply::to(&self.client, request, deadline, None).await.map_err(|error| failed(&error))?;
        let body = reply.bytes(MAX_BODY).await.map_err(|error| failed(&error))?.into();
        Ok(Response { status: reply.status(), headers: reply.headers().clone(), body })
    }

    /// Every page of a list. The pages are counted here, as a `Link` could name any host.
    pub(super) async fn list<T: DeserializeOwned>(&self, path: &str) -> Result<Vec<T>, SourceError> {
        let (mut items, mut bytes) = (Vec::new(), 0);
        for page in 1..=MAX_PAGES {
            let response = self.send(&format!("{path}?per_page=100&page={page}"), JSON, None).await?;
            bytes += response.body.len();
            if bytes > 2 * MAX_BODY {
                break;
            }
            items.extend(self.parse::<Vec<T>>(&response)?);
            if !response.header("link").is_some_and(|links| links.contains("rel=\"next\"")) {
                return Ok(items);
            }
        }
        Err(self.error(format!("GitHub's list {path} is longer than {MAX_PAGES} pages or 64 MiB")))
    }

    pub(super) fn parse<T: DeserializeOwned>(&self, response: &Response) -> Result<T, SourceError> {
        if !response.status.is_success() {
            return Err(self.refusal(response, ""));
        }
        // The parser's own words may quote the body, in which no secret is masked yet.
        serde_json::from_slice(&response.body).map_err(|_| {
            self.error("the answer is not what GitHub's API sends. Check GITHUB_API_URL".to_owned())
        })
    }

    pub(super) fn refusal(&self, response: &Response, hint: &str) -> SourceError {
        let body: Value = serde_json::from_slice(&response.body).unwrap_or_default();
        let words = self.hide_token(body["message"].as_str().unwrap_or("no reason given"));
        let hint = if response.status == StatusCode::UNAUTHORIZED { ". Check GITHUB_TOKEN" } else { hint };
        self.error(format!("GitHub answered {}: {}{hint}", response.status.as_u16(), shorten(&words, 300)))
    }

    pub(super) fn error(&self, message: String) -> SourceError {
        SourceError::GitHub(self.hide_token(&message))
    }

    fn hide_token(&self, text: &str) -> String {
        self.token.as_ref().map_or_else(|| text.to_owned(), |token| text.replace(token, crate::redact::MASK))
    }
}

impl Response {
    fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// How long to wait, if this is a refusal for the primary or a secondary rate limit.
    fn rate_limit(&self) -> Option<Duration> {
        matches!(self.status.as_u16(), 403 | 429).then_some(())?;
        let reset = || {
            self.header("x-ratelimit-remaining").filter(|left| *left == "0")?;
            let at: i64 = self.header("x-ratelimit-reset")?.parse().ok()?;
            Some(Duration::from_secs(
                at.saturating_sub(jiff::Timestamp::now().as_second()).max(1).unsigned_abs(),
            ))
        };
        let is_limit = self.status == 429 || String::from_utf8_lossy(&self.body).contains("rate limit");
        retry_after(&self.headers).or_else(reset).or(is_limit.then_some(Duration::from_secs(60)))
    }
}

impl fmt::Debug for GitHub {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GitHub").field("host", &self.api.host_str()).finish_non_exhaustive()
    }
}
