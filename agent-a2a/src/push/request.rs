//! One push: its body and headers, and one attempt at it.

use std::time::Duration;

use reqwest::header::{AUTHORIZATION, CONTENT_TYPE, HeaderValue};
use reqwest::redirect::Policy;
use serde_json::json;
use typed_agent_http::{HttpError, is_retryable, retry_after};

use super::{MAX_DELAY, Post};
use crate::Task;
use crate::codec::{Dialect, Wire};
use crate::error::describe;
use crate::news::Chunk;
use crate::store::{Notice, PushStyle, WebhookConfig};

const TIMEOUT: Duration = Duration::from_secs(15);

/// Why a push did not arrive. The reason holds no URL and no credential.
pub(super) struct Failure {
    pub(super) reason: String,
    pub(super) may_pass: bool,
    pub(super) retry_after: Option<Duration>,
}

impl Failure {
    fn lasting(reason: impl ToString) -> Self {
        Self { reason: reason.to_string(), may_pass: false, retry_after: None }
    }
}

fn body(style: &PushStyle, notice: &Notice, mut task: Task) -> Result<Vec<u8>, Failure> {
    let update = match notice {
        Notice::Artifact(id) => {
            let artifact = task.artifacts().iter().find(|artifact| artifact.id() == id);
            task.artifact_update(Chunk::whole(
                artifact.ok_or(Failure::lasting("its artifact is gone"))?.clone(),
            ))
        }
        Notice::Status { status, messages, artifacts } => {
            task.status = status.clone();
            task.history.truncate(*messages);
            task.artifacts.truncate(*artifacts);
            task.status_update(false)
        }
    };
    let task = Wire(Dialect::V0_3, &task);
    match style {
        PushStyle::Events => serde_json::to_vec(&Wire(Dialect::V1_0, &update)),
        PushStyle::Tasks => serde_json::to_vec(&task),
        PushStyle::Response(id) => serde_json::to_vec(&json!({ "jsonrpc": "2.0", "id": id, "result": task })),
    }
    .map_err(Failure::lasting)
}

fn authorization(config: &WebhookConfig) -> Option<String> {
    let bearer = config.schemes.iter().any(|scheme| scheme.eq_ignore_ascii_case("bearer"));
    let token = config.token.as_ref().filter(|_| bearer && matches!(config.style, PushStyle::Response(_)));
    let scheme = if bearer { "Bearer" } else { config.schemes.first()? };
    Some(format!("{scheme} {}", token.or(config.credentials.as_ref())?))
}

impl Post {
    pub(super) async fn attempt(
        &self,
        config: &WebhookConfig,
        notice: &Notice,
        task: Task,
    ) -> Result<(), Failure> {
        // The config may have been stored under other options.
        self.check(config).map_err(Failure::lasting)?;
        let build = || self.guard.client_builder().redirect(Policy::none()).timeout(TIMEOUT).build();
        let client =
            self.client.get_or_init(build).as_ref().map_err(|error| Failure::lasting(describe(error)))?;
        let media_type =
            if config.style == PushStyle::Events { "application/a2a+json" } else { "application/json" };
        let mut request = client.post(&config.url).header(CONTENT_TYPE, media_type).body(body(
            &config.style,
            notice,
            task,
        )?);
        for (name, secret) in [
            (AUTHORIZATION.as_str(), authorization(config)),
            ("X-A2A-Notification-Token", config.token.clone()),
        ] {
            if let Some(mut value) = secret.and_then(|secret| HeaderValue::try_from(secret).ok()) {
                value.set_sensitive(true);
                request = request.header(name, value);
            }
        }
        match request.send().await.map_err(HttpError::from) {
            Ok(response) if response.status().is_success() => Ok(()),
            Ok(response) => Err(Failure {
                reason: format!("the webhook answered HTTP {}", response.status().as_u16()),
                may_pass: is_retryable(response.status(), response.headers()),
                retry_after: retry_after(response.headers()).map(|pause| pause.min(MAX_DELAY)),
            }),
            Err(error) => Err(Failure { may_pass: error.is_transient(), ..Failure::lasting(error) }),
        }
    }
}
