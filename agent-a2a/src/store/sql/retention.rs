//! Drops finished tasks that have grown too old, and the conversations that they leave empty.

use std::sync::{Arc, Weak};
use std::time::{Duration, SystemTime};

use super::Database;
use super::columns::{count, micros};
use super::statement::{Session, sql};
use super::write::Write;
use crate::BoxError;
use crate::error::describe;

/// Small, so that no other write waits long.
const BATCH: i64 = 200;

/// Runs for as long as the store is in use.
pub(super) fn start(database: &Arc<dyn Database>, max_age: Duration) {
    let database: Weak<dyn Database> = Arc::downgrade(database);
    let pause = max_age.clamp(Duration::from_secs(1), Duration::from_secs(60));
    tokio::spawn(async move {
        while let Some(database) = database.upgrade() {
            let before = micros(SystemTime::now()).saturating_sub(count(max_age.as_micros()));
            match database.write(Write::Expire { before }).await {
                Ok(true) => continue,
                Ok(false) => {}
                Err(error) => tracing::warn!(error = %describe(&*error), "cannot drop old tasks"),
            }
            tokio::time::sleep(pause).await;
        }
    });
}

/// Drops one batch, and says whether there was anything in it. Each age is tested twice because
/// PostgreSQL repeats only the outer test on a row that someone has changed meanwhile.
pub(super) async fn expire(db: &mut dyn Session, before: i64) -> Result<bool, BoxError> {
    let tasks = sql("DELETE FROM typed_agent_tasks WHERE settled < $1 AND task IN (
            SELECT task FROM typed_agent_tasks WHERE settled < $1 ORDER BY settled LIMIT $2
        ) RETURNING revision");
    let conversations = sql("DELETE FROM typed_agent_conversations WHERE touched < $1 AND conversation IN (
            SELECT conversation FROM typed_agent_conversations c WHERE touched < $1
            AND NOT EXISTS (SELECT 1 FROM typed_agent_tasks t WHERE t.conversation = c.conversation)
            ORDER BY touched LIMIT $2
        ) RETURNING counter");
    let tasks = db.number(tasks.number(before).number(BATCH)).await?;
    let conversations = db.number(conversations.number(before).number(BATCH)).await?;
    Ok(tasks.or(conversations).is_some())
}
