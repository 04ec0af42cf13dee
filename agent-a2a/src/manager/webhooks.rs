//! The four operations on a task's push configs.

use super::{Outcome, TaskManager};
use crate::error::ProtocolError;
use crate::store::{Key, TaskChange, TaskRecord, WebhookChange, WebhookConfig};

const MAX_WEBHOOKS: usize = 16;

#[derive(Debug)]
pub(crate) enum WebhookOperation {
    Set(WebhookConfig),
    /// With no id, as 0.3 allows, the first.
    Get(Option<String>),
    List {
        page_size: Option<usize>,
        page_token: Option<String>,
    },
    Delete(String),
}

impl WebhookChange {
    pub(super) fn adding(config: &WebhookConfig, record: &TaskRecord) -> Result<Self, ProtocolError> {
        if record.webhooks.len() >= MAX_WEBHOOKS && record.webhook(&config.id).is_none() {
            let problem = format!("has {MAX_WEBHOOKS} push configs, which is the limit. Delete one.");
            return Err(ProtocolError::invalid("params.taskId", problem));
        }
        Ok(Self::Set(config.clone()))
    }
}

impl TaskManager {
    pub(super) async fn manage_webhooks(
        &self,
        task: &Key,
        operation: WebhookOperation,
    ) -> Result<Outcome, ProtocolError> {
        self.ledger.post.check_enabled()?;
        let (task_id, record) = (task.id().to_owned(), self.find(task).await?);
        let mut configs = record.webhooks.into_iter().map(|webhook| webhook.config);
        match operation {
            WebhookOperation::Set(config) => {
                self.ledger.post.check(&config)?;
                self.change(task, |record| {
                    WebhookChange::adding(&config, record).map(TaskChange::of_webhook)
                })
                .await?;
                Ok(Outcome::Webhook { task_id, config })
            }
            WebhookOperation::Get(id) => {
                let config = configs.find(|config| id.as_ref().is_none_or(|id| *id == config.id));
                Ok(Outcome::Webhook { task_id, config: config.ok_or(ProtocolError::WebhookNotFound)? })
            }
            WebhookOperation::List { page_size, page_token } => {
                let mut configs =
                    Vec::from_iter(configs.filter(|config| Some(&config.id) >= page_token.as_ref()));
                configs.sort_unstable_by(|a, b| a.id.cmp(&b.id));
                let size = page_size.unwrap_or(MAX_WEBHOOKS);
                let next_page_token = configs.get(size).map(|next| next.id.clone()).unwrap_or_default();
                configs.truncate(size);
                Ok(Outcome::Webhooks { task_id, configs, next_page_token })
            }
            WebhookOperation::Delete(id) => {
                if configs.any(|config| config.id == id) {
                    self.change(task, |_| Ok(TaskChange::of_webhook(WebhookChange::Delete(id.clone()))))
                        .await?;
                }
                Ok(Outcome::Deleted)
            }
        }
    }
}
