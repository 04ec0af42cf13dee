//! What came of an eval.

mod compare;
mod junit;
mod row;
mod saved;
mod scores;
mod table;
mod threshold;

use std::{collections::BTreeMap, time::Duration};

use typed_agent_core::Usage;

pub use compare::Comparison;
pub use row::Row;
pub use threshold::Threshold;

/// A row for each run of each case, in the dataset's order. `Display` gives a table for a terminal.
///
/// ```
/// use typed_agent_evals::{Case, Dataset};
///
/// # #[tokio::main] async fn main() {
/// let dataset = Dataset::<String, u8>::new("parsing").cases(["7", "seven"].map(|text| Case::new(text).expected(7)));
/// let report = dataset.run(async |text| Ok(text.parse()?)).await;
/// assert_eq!(report.pass_rate(), 0.5);
/// assert_eq!(report.rows()[1].error.as_deref(), Some("invalid digit found in string"));
/// # }
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use = "a report fails no test by itself: hold it to a threshold"]
pub struct Report {
    name: String,
    rows: Vec<Row>,
    duration: Duration,
}

impl Report {
    pub(crate) fn new(name: &str, rows: Vec<Row>, duration: Duration) -> Self {
        Self { name: name.to_owned(), rows, duration }
    }

    /// The dataset's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The rows.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The share of all rows that [passed](Row::passed), from 0 to 1. With no rows it is 0.
    pub fn pass_rate(&self) -> f64 {
        self.passed() as f64 / self.rows.len().max(1) as f64
    }

    /// The mean score of each evaluator, over the rows that it scored.
    pub fn scores(&self) -> BTreeMap<&str, f64> {
        scores::totals(&self.rows).into_iter().map(|(name, total)| (name, total.mean())).collect()
    }

    /// What the task used on all rows, failed ones included.
    pub fn usage(&self) -> Usage {
        self.rows.iter().fold(Usage::default(), |sum, row| sum + row.usage)
    }

    /// What the judges used.
    pub fn judge_usage(&self) -> Usage {
        self.rows.iter().fold(Usage::default(), |sum, row| sum + row.judge_usage)
    }

    /// How long the whole eval took.
    pub fn duration(&self) -> Duration {
        self.duration
    }

    fn passed(&self) -> usize {
        self.rows.iter().filter(|row| row.passed()).count()
    }

    fn errors(&self) -> usize {
        self.rows.iter().filter(|row| row.has_error()).count()
    }
}
