//! What an evaluator says of one output.

use serde::{Deserialize, Serialize};

/// A verdict, a score, or both. A `bool` converts to a verdict and an `f64` to a score.
///
/// Only a verdict decides whether a row passes. Of two scores, the higher is the better.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Grade {
    /// The verdict.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub passed: Option<bool>,
    /// The score; of a [ratio](Self::ratio), the count.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub score: Option<f64>,
    /// The total of a [ratio](Self::ratio).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub out_of: Option<usize>,
    /// Why.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Why there is no grade: the evaluator failed, panicked, ran out of time or gave no finite score.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

impl Grade {
    /// The output is right.
    pub fn pass() -> Self {
        true.into()
    }

    /// The output is wrong.
    pub fn fail(reason: impl Into<String>) -> Self {
        Self::from(false).with_reason(reason)
    }

    /// A score with no verdict.
    pub fn score(score: f64) -> Self {
        Self { score: Some(score), ..Self::skip() }
    }

    /// A score of `count` in `total`. The report divides all counts by all totals, as precision and
    /// recall need. 0 in 0 is a [`skip`](Self::skip).
    pub fn ratio(count: usize, total: usize) -> Self {
        match (count, total) {
            (0, 0) => Self::skip(),
            _ => Self { out_of: Some(total), ..Self::score(count as f64) },
        }
    }

    /// The evaluator has nothing to say of this case.
    pub fn skip() -> Self {
        Self::default()
    }

    /// Adds a score to a verdict.
    #[must_use]
    pub fn with_score(self, score: f64) -> Self {
        Self { score: Some(score), out_of: None, ..self }
    }

    /// Says why.
    #[must_use]
    pub fn with_reason(self, reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..self }
    }

    pub(crate) fn broken(error: String) -> Self {
        Self { error: Some(error), ..Self::skip() }
    }

    pub(crate) fn pass_if(passed: bool, otherwise: impl FnOnce() -> String) -> Self {
        if passed { Self::pass() } else { Self::fail(otherwise()) }
    }

    pub(crate) fn is_skip(&self) -> bool {
        self.passed.is_none() && self.score.is_none() && self.error.is_none()
    }
}

impl From<bool> for Grade {
    fn from(passed: bool) -> Self {
        Self { passed: Some(passed), ..Self::skip() }
    }
}

impl From<f64> for Grade {
    fn from(score: f64) -> Self {
        Self::score(score)
    }
}
