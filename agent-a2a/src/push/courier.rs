//! Delivers one webhook's pushes in order, apart from the task and from its other webhooks.

use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use typed_agent_http::{Deadline, Retries};

use crate::ledger::Ledger;
use crate::runner::Backoff;
use crate::store::{Key, Memos, StoreError, TaskChange, TaskRecord, Webhook, WebhookChange};
use crate::task::now;

impl Ledger {
    /// Starts a courier for each lease that the record's newest change gave out.
    pub(crate) fn send_couriers(&self, record: &TaskRecord) {
        for Webhook { config, lease, .. } in &record.webhooks {
            if let Some(lease) = lease.as_ref().filter(|lease| lease.holder == record.revision.to_string()) {
                let (webhook, holder) = (config.id.clone(), lease.holder.clone());
                tokio::spawn(Courier { ledger: self.clone(), task: record.key(), webhook, holder }.run());
            }
        }
    }

    /// Takes up the pushes whose courier has gone silent.
    pub(crate) async fn take_over_pushes(&self, mut record: TaskRecord) -> Result<(), StoreError> {
        let is_dropped =
            |webhook: &&Webhook| webhook.lease.as_ref().is_some_and(|lease| lease.until <= now());
        while let Some(id) = record.webhooks.iter().find(is_dropped).map(|webhook| webhook.config.id.clone())
        {
            let change = TaskChange::of_webhook(WebhookChange::TakeOver(id));
            let Some(changed) = self.commit(record, change, Memos::default()).await? else { break };
            record = changed;
        }
        Ok(())
    }
}

struct Courier {
    ledger: Ledger,
    task: Key,
    webhook: String,
    holder: String,
}

impl Courier {
    fn run(self) -> BoxFuture<'static, ()> {
        let job = self.ledger.lifecycle.job();
        async move {
            let (mut retries, mut backoff) = (None, Backoff::default());
            loop {
                match self.try_the_oldest(&mut retries).await {
                    Ok(true) => backoff = Backoff::default(),
                    Ok(false) => return drop(job),
                    Err(error) => backoff.after("read or store a push", &error).await,
                }
            }
        }
        .boxed()
    }

    /// The task, while its webhook is this courier's.
    async fn read(&self) -> Result<Option<TaskRecord>, StoreError> {
        let is_mine =
            |webhook: &Webhook| webhook.lease.as_ref().is_some_and(|lease| lease.holder == self.holder);
        Ok(self
            .ledger
            .store
            .get(&self.task)
            .await?
            .filter(|it| it.webhook(&self.webhook).is_some_and(is_mine)))
    }

    async fn note(&self, change: fn(String) -> WebhookChange) -> Result<(), StoreError> {
        while let Some(record) = self.read().await? {
            let change = TaskChange::of_webhook(change(self.webhook.clone()));
            if self.ledger.commit(record, change, Memos::default()).await?.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// Makes one attempt, and says whether there may be more to do.
    async fn try_the_oldest(&self, retries: &mut Option<Retries>) -> Result<bool, StoreError> {
        let post = &self.ledger.post;
        let outcome = {
            // Taken first, so that a courier that waits its turn holds no task in memory.
            let _connection = post.connections.acquire().await;
            let Some(record) = self.read().await? else { return Ok(false) };
            let Some(webhook) = record.webhook(&self.webhook) else { return Ok(false) };
            let Some(notice) = webhook.undelivered.front() else { return Ok(false) };
            post.attempt(&webhook.config, notice, record.task.clone()).await
        };
        if let Err(failure) = outcome {
            self.note(WebhookChange::Renew).await?;
            let retries =
                retries.get_or_insert_with(|| post.retry_policy().start(Deadline::after(Duration::MAX)));
            if failure.may_pass && retries.wait(failure.retry_after).await {
                return Ok(true);
            }
            tracing::warn!(task_id = self.task.id(), reason = failure.reason, "a push is given up");
        }
        *retries = None;
        self.note(WebhookChange::Settle).await.map(|()| true)
    }
}
