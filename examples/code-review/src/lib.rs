//! A code reviewer built on typed-agent: rules find the common security faults, a model finds the
//! rest, and code checks what the model says.
//!
//! ```
//! use code_review::{Change, Reviewer, Verdict};
//!
//! # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let change = Change::from_message(r#"db.execute("SELECT * FROM users WHERE id = " + user_id)"#);
//! let report = Reviewer::offline()?.review(change).await?;
//! assert_eq!(report.findings[0].cwe.as_deref(), Some("CWE-89"));
//! assert_eq!(report.verdict, Verdict::RequestChanges);
//! # Ok(()) }
//! ```
//!
//! To see the framework at work, read `agent.rs`, `offline.rs` and `serve.rs`.

mod agent;
mod change;
mod code;
mod deps;
mod diff;
mod finding;
mod input;
mod language;
mod mask;
mod offline;
mod pages;
mod pattern;
mod report;
mod reviewer;
mod rules;
mod serve;
mod text;

pub use change::Change;
pub use deps::ReviewDeps;
pub use diff::BrokenDiff;
pub use finding::{Category, Finding, Review, Severity};
pub use input::InputError;
pub use report::{FileReport, Report, Risk, Verdict};
pub use reviewer::{ReviewError, Reviewer};
pub use text::printable;
