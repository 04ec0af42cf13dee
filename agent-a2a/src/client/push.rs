//! The webhooks to which an agent posts a task's updates.

use std::fmt;

use serde_json::{Value, json};

use super::call::{self, Call, present};
use super::{A2aClient, ClientError, read};
use crate::codec::{Dialect, Fields};
use crate::error::ProtocolError;

const MOST_PAGES: usize = 100;

/// Where an agent posts a task's updates. A2A calls it a push notification config.
#[derive(Clone, PartialEq, Eq)]
#[must_use]
pub struct Webhook {
    id: Option<String>,
    url: String,
    token: Option<String>,
    /// The scheme and the credentials.
    authorization: Option<(String, String)>,
}

impl Webhook {
    /// A webhook at this URL.
    pub fn new(url: impl Into<String>) -> Self {
        Self { id: None, url: url.into(), token: None, authorization: None }
    }

    /// Sets its id. By default the agent chooses one.
    pub fn with_id(self, id: impl Into<String>) -> Self {
        Self { id: Some(id.into()), ..self }
    }

    /// Sets a token that each post repeats, so that the receiver can tell it is wanted.
    pub fn with_token(self, token: impl Into<String>) -> Self {
        Self { token: Some(token.into()), ..self }
    }

    /// Has each post carry `Authorization: <scheme> <credentials>`.
    pub fn with_authorization(self, scheme: impl Into<String>, credentials: impl Into<String>) -> Self {
        Self { authorization: Some((scheme.into(), credentials.into())), ..self }
    }

    /// Its id, within its task.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// Its URL.
    pub fn url(&self) -> &str {
        &self.url
    }

    pub(super) fn write(&self, dialect: Dialect) -> Value {
        let authentication = self.authorization.as_ref().map(|(scheme, credentials)| match dialect {
            Dialect::V1_0 => json!({ "scheme": scheme, "credentials": credentials }),
            Dialect::V0_3 => json!({ "schemes": [scheme], "credentials": credentials }),
        });
        present(
            json!({ "id": self.id, "url": self.url, "token": self.token, "authentication": authentication }),
        )
    }

    fn read(dialect: Dialect, mut fields: Fields) -> Result<Self, ProtocolError> {
        if dialect == Dialect::V0_3 {
            fields = read::required(&mut fields, "pushNotificationConfig")?;
        }
        let mut authorization = None;
        if let Some(mut given) = fields.object("authentication")? {
            let scheme = given.label("scheme")?.or(given.texts("schemes")?.into_iter().next());
            authorization = scheme.zip(given.label("credentials")?);
        }
        let url = fields.text("url")?.ok_or_else(|| fields.missing("url"))?;
        Ok(Self { id: fields.label("id")?, url, token: fields.label("token")?, authorization })
    }
}

/// Leaves out the URL too, since that of a webhook is often its secret.
impl fmt::Debug for Webhook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Webhook").field("id", &self.id).finish_non_exhaustive()
    }
}

impl A2aClient {
    /// Adds a webhook to a task, and gives it back with its id.
    pub async fn add_webhook(&self, task_id: &str, webhook: Webhook) -> Result<Webhook, ClientError> {
        let dialect = self.protocol().dialect();
        let mut params = match dialect {
            Dialect::V1_0 => webhook.write(dialect),
            Dialect::V0_3 => json!({ "pushNotificationConfig": webhook.write(dialect) }),
        };
        params["taskId"] = task_id.into();
        self.one_webhook(&call::ADD_PUSH, params).await
    }

    /// One webhook of a task.
    pub async fn webhook(&self, task_id: &str, id: &str) -> Result<Webhook, ClientError> {
        self.one_webhook(&call::GET_PUSH, self.naming(task_id, Some(id))).await
    }

    /// All webhooks of a task.
    pub async fn webhooks(&self, task_id: &str) -> Result<Vec<Webhook>, ClientError> {
        let (mut webhooks, mut params) = (Vec::new(), self.naming(task_id, None));
        for _ in 0..MOST_PAGES {
            let page = self.transport.call(&call::LIST_PUSH, params.clone(), |dialect, page| {
                let page = if dialect == Dialect::V0_3 { json!({ "configs": page }) } else { page };
                read::result(page, |mut page| {
                    webhooks.extend(read::each(&mut page, "configs", |it| Webhook::read(dialect, it))?);
                    page.label("nextPageToken")
                })
            });
            let Some(token) = page.await? else { return Ok(webhooks) };
            params["pageToken"] = token.into();
        }
        Err(ClientError::invalid_reply(format!("the list of webhooks has more than {MOST_PAGES} pages")))
    }

    /// Removes a webhook from a task.
    pub async fn remove_webhook(&self, task_id: &str, id: &str) -> Result<(), ClientError> {
        self.transport.call(&call::DELETE_PUSH, self.naming(task_id, Some(id)), |_, _| Ok(())).await
    }

    async fn one_webhook(&self, call: &Call, params: Value) -> Result<Webhook, ClientError> {
        let read = |dialect, config| read::result(config, |config| Webhook::read(dialect, config));
        self.transport.call(call, params, read).await
    }

    fn naming(&self, task_id: &str, id: Option<&str>) -> Value {
        present(match self.protocol().dialect() {
            Dialect::V1_0 => json!({ "taskId": task_id, "id": id }),
            Dialect::V0_3 => json!({ "id": task_id, "pushNotificationConfigId": id }),
        })
    }
}
