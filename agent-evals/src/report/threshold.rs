//! What a report must reach.

use super::scores::reaches;
use crate::text::visible;
use crate::{EvalError, Report};

const FAULTS_SHOWN: usize = 20;

/// What a report must reach, for [`Report::assert`] and [`Report::check`].
///
/// What was not measured does not meet it: a report with no rows, a pass rate with no verdict, a
/// score that some row lacks because of an error, or a baseline that shares no case.
///
/// ```
/// use typed_agent_evals::{Case, Dataset, Threshold};
///
/// # #[tokio::main] async fn main() {
/// let dataset = Dataset::<i32, i32>::new("doubling").case(Case::new(3).name("three").expected(6));
/// let baseline = dataset.run(async |n| Ok(n + n)).await;
/// let report = dataset.run(async |n| Ok(n * n)).await;
/// let miss = report.check(Threshold::new().baseline(baseline)).unwrap_err();
/// assert!(miss.to_string().contains("regressed: pass rate of `three`"));
/// # }
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Threshold {
    pass_rate: Option<f64>,
    scores: Vec<(String, f64)>,
    baseline: Option<Report>,
    tolerance: f64,
}

impl Threshold {
    /// A threshold to add to. Left empty, it is never met.
    pub fn new() -> Self {
        Self::default()
    }

    /// At least this share of the rows, from 0 to 1, must pass.
    pub fn pass_rate(self, least: f64) -> Self {
        Self { pass_rate: Some(least), ..self }
    }

    /// This evaluator's mean score must be at least this.
    pub fn score(mut self, evaluator: impl Into<String>, least: f64) -> Self {
        self.scores.push((evaluator.into(), least));
        self
    }

    /// No case may pass less often than in this report, and no mean score may be lower.
    pub fn baseline(self, baseline: Report) -> Self {
        Self { baseline: Some(baseline), ..self }
    }

    /// Allows for a model's noise: against the baseline, regressed cases may cost this much of the
    /// pass rate, and each mean score may fall by this much.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    fn misses(&self, report: &Report) -> Vec<String> {
        if self.pass_rate.is_none() && self.scores.is_empty() && self.baseline.is_none() {
            return vec!["The threshold is empty. Set a pass rate, a score or a baseline.".to_owned()];
        }
        if report.rows.is_empty() {
            return vec!["No case was run.".to_owned()];
        }
        let mut misses = Vec::from_iter(self.pass_rate.and_then(|least| pass_rate_miss(report, least)));
        misses.extend(self.scores.iter().filter_map(|(name, least)| score_miss(report, name, *least)));
        if let Some(baseline) = &self.baseline {
            let comparison = report.compare(baseline);
            if !comparison.holds(self.tolerance) {
                misses.push(comparison.to_string());
            } else if !comparison.is_measured {
                misses.push(
                    "Every shared row of the baseline has an error, so nothing can be worse.".to_owned(),
                );
            }
        }
        misses
    }
}

fn pass_rate_miss(report: &Report, least: f64) -> Option<String> {
    let (rate, passed, rows) = (report.pass_rate(), report.passed(), report.rows.len());
    let mut grades = report.rows.iter().flat_map(|row| row.grades.values());
    if !(0.0..=1.0).contains(&least) {
        Some(format!("A pass rate is from 0 to 1, and the threshold asks for {least}."))
    } else if !reaches(rate, least) {
        Some(format!("The pass rate is {rate:.3} ({passed} of {rows}), below {least}."))
    } else if grades.all(|grade| grade.passed.is_none()) {
        Some("No evaluator gave a verdict, so the pass rate says nothing. Set a score instead.".to_owned())
    } else {
        None
    }
}

fn score_miss(report: &Report, name: &str, least: f64) -> Option<String> {
    let scores = report.scores();
    let broken = report.rows.iter().filter(|row| row.has_error_for(name));
    let miss = match (scores.get(name), broken.count()) {
        (_, broken @ 1..) => format!("The mean score of `{name}` is unknown. Rows with an error: {broken}."),
        (Some(mean), _) if reaches(*mean, least) => return None,
        (Some(mean), _) => format!("The mean score of `{name}` is {mean:.3}, below {least}."),
        (None, _) => format!("`{name}` gave no score. These did: {:?}.", Vec::from_iter(scores.keys())),
    };
    Some(visible(&miss))
}

impl Report {
    /// Holds the report to a threshold.
    ///
    /// # Errors
    /// When it falls short. The error says where, and why the first rows failed.
    pub fn check(&self, threshold: Threshold) -> Result<(), EvalError> {
        let mut lines = threshold.misses(self);
        if lines.is_empty() {
            return Ok(());
        }
        let faults = self.faults();
        lines.extend(faults.iter().take(FAULTS_SHOWN).map(|fault| format!("- {fault}")));
        if let more @ 1.. = faults.len().saturating_sub(FAULTS_SHOWN) {
            lines.push(format!("- and {more} more"));
        }
        Err(EvalError(format!(
            "the eval `{}` misses its threshold.\n{}",
            visible(&self.name),
            lines.join("\n")
        )))
    }

    /// [`check`](Self::check), for a test.
    ///
    /// # Panics
    /// When the report falls short.
    #[track_caller]
    pub fn assert(&self, threshold: Threshold) {
        if let Err(error) = self.check(threshold) {
            panic!("{error}");
        }
    }

    /// [`assert`](Self::assert), of a [pass rate](Threshold::pass_rate) alone.
    ///
    /// # Panics
    /// When the report falls short.
    #[track_caller]
    pub fn assert_pass_rate(&self, least: f64) {
        self.assert(Threshold::new().pass_rate(least));
    }
}
