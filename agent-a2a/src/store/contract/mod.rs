//! What every [`Store`] and every [`Checkpoints`] must do, as checks to run against your own.
//!
//! ```
//! use typed_agent_a2a::store::{MemoryStore, contract};
//!
//! # #[tokio::main] async fn main() -> Result<(), contract::Breaches> {
//! contract::check_store(async || MemoryStore::new()).await?;
//! # Ok(()) }
//! ```

/// Ends a check with both values unless they are equal.
macro_rules! same {
    ($found:expr, $wanted:expr) => {
        match (&$found, &$wanted) {
            (found, wanted) if found == wanted => {}
            (found, wanted) => return Err(super::mismatch(stringify!($found), found, wanted)),
        }
    };
}

mod finding;
mod runs;
mod sample;
mod writing;

use std::fmt;
use std::time::Duration;

use typed_agent_core::checkpoint::Checkpoints;

use super::Store;
use crate::BoxError;
use crate::error::describe;

type Checked = Result<(), BoxError>;

/// Turns a hang into a breach.
const PATIENCE: Duration = Duration::from_secs(120);

macro_rules! run {
    ($empty:ident: $($module:ident::$check:ident,)*) => {{
        let mut breaches = Breaches(Vec::new());
        $(breaches.note(stringify!($check), Box::pin($module::$check(&$empty().await))).await;)*
        if breaches.0.is_empty() { Ok(()) } else { Err(breaches) }
    }};
}

/// Checks a [`Store`]. `empty` is called for each check, and must give a store with nothing in it.
///
/// # Errors
///
/// With every rule that the store broke. A later release may check more.
pub async fn check_store<S: Store>(mut empty: impl AsyncFnMut() -> S) -> Result<(), Breaches> {
    run! { empty:
        writing::a_task_is_its_record_with_every_change_applied,
        writing::a_task_is_inserted_only_once,
        writing::a_stale_update_leaves_no_trace,
        writing::one_of_several_racing_updates_wins,
        writing::checkpoints_last_until_their_turn_ends,
        writing::any_text_comes_back_as_it_was,
        finding::owners_are_kept_apart,
        finding::tasks_stand_in_line_in_the_order_they_became_active,
        finding::the_front_of_a_line_is_never_overtaken,
        finding::listings_are_filtered_ordered_and_paged,
        finding::overdue_tasks_are_found_longest_due_first,
        finding::a_finished_task_is_due_until_its_push_is_delivered,
    }
}

/// Checks [`Checkpoints`]. `empty` is called for each check, and must give a store with nothing in it.
///
/// # Errors
///
/// With every rule that the store broke. A later release may check more.
pub async fn check_checkpoints<C: Checkpoints>(mut empty: impl AsyncFnMut() -> C) -> Result<(), Breaches> {
    run! { empty:
        runs::checkpoints_come_back_in_order_and_unchanged,
        runs::only_the_next_position_is_accepted,
        runs::one_of_several_racing_appends_wins,
        runs::a_removed_id_starts_again,
    }
}

/// The rules that a store broke, one to a line.
#[derive(thiserror::Error)]
#[error("the store broke its contract:\n{}", .0.join("\n"))]
pub struct Breaches(Vec<String>);

impl Breaches {
    async fn note(&mut self, rule: &str, check: impl Future<Output = Checked>) {
        let result = tokio::time::timeout(PATIENCE, check).await;
        if let Err(error) = result.unwrap_or_else(|_| Err("it did not end".into())) {
            self.0.push(format!("- {}: {}", rule.replace('_', " "), describe(&*error)));
        }
    }
}

/// The same as `Display`, since a failed test prints this.
impl fmt::Debug for Breaches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn mismatch(what: &str, found: &dyn fmt::Debug, wanted: &dyn fmt::Debug) -> BoxError {
    let (found, wanted) = (format!("{found:?}"), format!("{wanted:?}"));
    format!("`{what}` is {found:.1000}, and should be {wanted:.1000}").into()
}
