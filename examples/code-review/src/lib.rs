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
//! To see the framework at work, read `agents/`, `pipeline.rs` and `serve/`.

mod agents;
mod change;
mod code;
mod deps;
mod diff;
mod finding;
mod github;
mod history;
mod input;
mod language;
mod mask;
mod models;
mod parts;
mod pattern;
mod pipeline;
mod redact;
mod report;
mod reviewer;
mod rules;
mod serve;
mod skip;
mod source;
mod team;
mod text;

pub use change::Change;
pub use deps::ReviewDeps;
pub use diff::BrokenDiff;
pub use finding::{Category, Finding, Severity};
pub use github::{GitHub, Posted, PullRequest, PullRequestUrl};
pub use history::{History, Trends};
pub use input::InputError;
pub use pipeline::Stage;
pub use report::{FileReport, Report, Risk, Verdict};
pub use reviewer::{ReviewError, Reviewer};
pub use rules::Rule;
pub use serve::ReviewWorker;
pub use source::{SourceError, Submission};
pub use team::{Config, ConfigError};
pub use text::printable;
