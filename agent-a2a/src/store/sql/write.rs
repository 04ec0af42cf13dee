//! The writes. Each runs inside a transaction, and first locks the row that its condition is about.

use std::time::SystemTime;

use typed_agent_core::checkpoint::Checkpoint;

use super::columns::{Digest, count, digest, key, micros, records};
use super::statement::{Session, Statement, sql};
use super::{read, retention};
use crate::BoxError;
use crate::store::{TaskHead, TaskRecord, TaskUpdate};

/// How many changes may gather behind a task that has stopped. Pushes and their configs make them.
const LOOSE_CHANGES: u64 = 16;

pub(super) enum Write {
    Insert(Box<TaskRecord>),
    Update(Box<TaskUpdate>),
    Append { run: Digest, position: i64, checkpoint: Checkpoint },
    Remove { run: Digest },
    Expire { before: i64 },
}

impl Write {
    /// Says whether the write's condition held.
    pub(super) async fn apply(&self, db: &mut dyn Session) -> Result<bool, BoxError> {
        match self {
            Self::Insert(record) => insert(db, record).await.map(|()| true),
            Self::Update(change) => update(db, change).await,
            Self::Append { run, position, checkpoint } => append(db, *run, *position, checkpoint).await,
            Self::Remove { run } => {
                db.run(sql("DELETE FROM typed_agent_runs WHERE run = $1").bytes(*run)).await.map(|_| true)
            }
            Self::Expire { before } => retention::expire(db, *before).await,
        }
    }
}

/// Gives `task, revision, state, status_time, due, settled` as the first six values.
fn with_head(statement: Statement, head: &TaskHead) -> Statement {
    let (time, due) = (micros(head.status_time()), head.due().map(micros));
    let settled = (head.state().is_final() && due.is_none()).then_some(time);
    let statement = statement.bytes(key(head.key())).number(count(head.revision()));
    statement.name(head.state().as_str()).number(time).number(due).number(settled)
}

/// The conversation's next number. Its row stays locked until the commit, so numbers become visible
/// in order, and no task can appear in line ahead of one that has started.
async fn next_number(db: &mut dyn Session, head: &TaskHead) -> Result<Option<i64>, BoxError> {
    let next = sql("INSERT INTO typed_agent_conversations AS c (conversation, counter, touched)
        VALUES ($1, 1, $2)
        ON CONFLICT (conversation) DO UPDATE SET counter = c.counter + 1, touched = $2 RETURNING counter");
    db.number(next.bytes(key(head.conversation())).number(micros(SystemTime::now()))).await
}

async fn log(db: &mut dyn Session, head: &TaskHead, whole: bool, body: Vec<u8>) -> Result<(), BoxError> {
    let add = sql("INSERT INTO typed_agent_log (task, revision, whole, body) VALUES ($1, $2, $3, $4)");
    let add = add.bytes(key(head.key())).number(count(head.revision()));
    db.run(add.number(i64::from(whole)).bytes(body)).await.map(drop)
}

async fn insert(db: &mut dyn Session, record: &TaskRecord) -> Result<(), BoxError> {
    let head = record.head();
    let place = next_number(db, &head).await?.filter(|_| head.state().is_active());
    let add = sql("INSERT INTO typed_agent_tasks
        (task, revision, state, status_time, due, settled, place, owner, conversation, id)
        VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)");
    let add = with_head(add, &head).number(place).bytes(digest(&[head.key().owner()]));
    db.run(add.bytes(key(head.conversation())).bytes(head.key().id())).await?;
    log(db, &head, true, serde_json::to_vec(record)?).await
}

async fn update(db: &mut dyn Session, update: &TaskUpdate) -> Result<bool, BoxError> {
    let head = update.head();
    let (task, is_active) = (key(head.key()), head.state().is_active());
    let set = sql("UPDATE typed_agent_tasks SET revision = $2, state = $3, status_time = $4, due = $5,
        settled = $6, place = CASE WHEN $7 = 1 THEN place END
        WHERE task = $1 AND revision = $8 RETURNING COALESCE(place, 0)");
    let set = with_head(set, head).number(i64::from(is_active)).number(count(update.expected_revision()));
    let Some(place) = db.number(set).await? else { return Ok(false) };

    if is_active && place == 0 {
        let place = next_number(db, head).await?;
        db.run(sql("UPDATE typed_agent_tasks SET place = $2 WHERE task = $1").bytes(task).number(place))
            .await?;
    }
    if !is_active && (update.change().news.status.is_some() || head.revision().is_multiple_of(LOOSE_CHANGES))
    {
        fold(db, update).await?;
    } else {
        log(db, head, false, serde_json::to_vec(update.change())?).await?;
    }
    if update.clears_checkpoints() {
        db.run(sql("DELETE FROM typed_agent_checkpoints WHERE task = $1").bytes(task)).await?;
    }
    if let Some(checkpoint) = update.checkpoint() {
        let add = sql("INSERT INTO typed_agent_checkpoints (task, revision, body) VALUES ($1, $2, $3)");
        db.run(add.bytes(task).number(count(head.revision())).bytes(serde_json::to_vec(checkpoint)?)).await?;
    }
    if let Some(turn) = update.turn() {
        let number = next_number(db, head).await?;
        let add = sql("INSERT INTO typed_agent_turns (conversation, number, body) VALUES ($1, $2, $3)");
        db.run(add.bytes(key(head.conversation())).number(number).bytes(serde_json::to_vec(turn)?)).await?;
    }
    Ok(true)
}

/// Replaces a task's log with one row, so that reading it does not replay what was streamed.
async fn fold(db: &mut dyn Session, update: &TaskUpdate) -> Result<(), BoxError> {
    let head = update.head();
    let rows = db.run(read::task(head.key())).await?;
    let mut record = records(&rows).next().ok_or("a stored task has lost its record")??;
    record.apply(update.change());
    db.run(sql("DELETE FROM typed_agent_log WHERE task = $1").bytes(key(head.key()))).await?;
    log(db, head, true, serde_json::to_vec(&record)?).await
}

async fn append(
    db: &mut dyn Session,
    run: Digest,
    position: i64,
    step: &Checkpoint,
) -> Result<bool, BoxError> {
    let claim = match position {
        0 => sql(
            "INSERT INTO typed_agent_runs (run, steps) VALUES ($1, 1) ON CONFLICT DO NOTHING RETURNING steps",
        )
        .bytes(run),
        _ => {
            sql("UPDATE typed_agent_runs SET steps = steps + 1 WHERE run = $1 AND steps = $2 RETURNING steps")
                .bytes(run)
                .number(position)
        }
    };
    if db.number(claim).await?.is_none() {
        return Ok(false);
    }
    let add = sql("INSERT INTO typed_agent_steps (run, number, body) VALUES ($1, $2, $3)");
    db.run(add.bytes(run).number(position).bytes(step.as_json())).await.map(|_| true)
}
