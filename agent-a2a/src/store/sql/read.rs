//! The reads. A task is read by one statement, so it is never seen half changed.

use std::time::SystemTime;

use super::columns::{count, digest, key, micros, micros_up};
use super::statement::{Statement, sql};
use crate::store::{Key, TaskQuery};

pub(super) fn task(task: &Key) -> Statement {
    sql("SELECT whole, body FROM typed_agent_log WHERE task = $1 ORDER BY revision").bytes(key(task))
}

pub(super) fn first_in_line(conversation: &Key) -> Statement {
    sql("SELECT whole, body FROM typed_agent_log WHERE task = (
            SELECT task FROM typed_agent_tasks WHERE conversation = $1 AND place IS NOT NULL
            ORDER BY place LIMIT 1
        ) ORDER BY revision")
    .bytes(key(conversation))
}

pub(super) fn overdue(now: SystemTime, limit: usize) -> Statement {
    sql("SELECT l.whole, l.body FROM (
            SELECT task, due FROM typed_agent_tasks t WHERE due <= $1 AND NOT EXISTS (
                SELECT 1 FROM typed_agent_tasks ahead
                WHERE ahead.conversation = t.conversation AND ahead.place < t.place
            ) ORDER BY due LIMIT $2
        ) found JOIN typed_agent_log l ON l.task = found.task ORDER BY found.due, found.task, l.revision")
    .number(micros(now))
    .number(count(limit))
}

/// Only the conditions that are set are written, so that each kind of listing gets its own index.
fn matching(select: &'static str, query: &TaskQuery) -> Statement {
    let mut found = sql(select).then("FROM typed_agent_tasks WHERE");
    found = match query.context_id() {
        Some(id) => found.then("conversation = ?").bytes(digest(&[query.owner(), id])),
        None => found.then("owner = ?").bytes(digest(&[query.owner()])),
    };
    if let Some(state) = query.state() {
        found = found.then("AND state = ?").name(state.as_str());
    }
    if let Some(since) = query.since() {
        found = found.then("AND status_time >= ?").number(micros_up(since));
    }
    found
}

pub(super) fn total(query: &TaskQuery) -> Statement {
    matching("SELECT COUNT(*)", query)
}

pub(super) fn page(query: &TaskQuery) -> Statement {
    let mut page = matching("SELECT l.whole, l.body FROM (SELECT task, status_time, id", query);
    if let Some((time, id)) = query.before() {
        page = page.then("AND (status_time, id) < (?, ?)").number(micros(time)).bytes(id);
    }
    page.then("ORDER BY status_time DESC, id DESC LIMIT ?) found").number(count(query.limit())).then(
        "JOIN typed_agent_log l ON l.task = found.task
        ORDER BY found.status_time DESC, found.id DESC, l.revision",
    )
}

pub(super) fn queued() -> Statement {
    sql("SELECT COUNT(*) FROM typed_agent_tasks WHERE state = 'submitted'")
}

pub(super) fn turns(conversation: &Key) -> Statement {
    sql("SELECT number, body FROM typed_agent_turns WHERE conversation = $1 ORDER BY number")
        .bytes(key(conversation))
}

pub(super) fn checkpoints(task: &Key) -> Statement {
    sql("SELECT revision, body FROM typed_agent_checkpoints WHERE task = $1 ORDER BY revision")
        .bytes(key(task))
}

pub(super) fn steps(run: &str) -> Statement {
    sql("SELECT number, body FROM typed_agent_steps WHERE run = $1 ORDER BY number").bytes(digest(&[run]))
}
