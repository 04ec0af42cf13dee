//! Cases, and the evaluators that they share.

use std::sync::Arc;

use serde_json::Value;
use typed_agent_core::Model;

use crate::evaluators::{Check, Named};
use crate::{Attempt, Case, Evaluator, Grade};

/// Typed cases, made in code or [read from a file](Self::read), to [run](Self::run) against a task.
///
/// Name its type, as in `Dataset::<String, City>::new(..)`, since Rust does not infer a type's defaults.
///
/// ```
/// use typed_agent_evals::{Case, Dataset};
///
/// # #[tokio::main] async fn main() {
/// let sums = Dataset::<(i32, i32), i32>::new("sums").case(Case::new((2, 3)).expected(5));
/// sums.run(async |(a, b)| Ok(a + b)).await.assert_pass_rate(1.0);
/// # }
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Dataset<Inputs = String, Output = String, Metadata = Value> {
    pub(crate) name: String,
    pub(crate) cases: Vec<Case<Inputs, Output, Metadata>>,
    pub(crate) evaluators: Vec<Named<Inputs, Output, Metadata>>,
    pub(crate) judge: Option<Arc<dyn Model>>,
    /// How many cases it was given, those filtered out included.
    pub(crate) added: usize,
}

impl<I, O, M> Dataset<I, O, M> {
    /// A dataset with no cases yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), cases: Vec::new(), evaluators: Vec::new(), judge: None, added: 0 }
    }

    /// Adds a case.
    pub fn case(mut self, mut case: Case<I, O, M>) -> Self {
        self.added += 1;
        if case.name.is_empty() {
            case.name = format!("Case {}", self.added);
        }
        self.cases.push(case);
        self
    }

    /// Adds many cases.
    pub fn cases(self, cases: impl IntoIterator<Item = Case<I, O, M>>) -> Self {
        cases.into_iter().fold(self, Self::case)
    }

    /// Keeps the cases for which this holds.
    pub fn filter(mut self, keep: impl FnMut(&Case<I, O, M>) -> bool) -> Self {
        self.cases.retain(keep);
        self
    }

    /// Adds an evaluator for every case.
    pub fn evaluator(self, evaluator: impl Evaluator<I, O, M>) -> Self {
        self.evaluator_as(evaluator.name().to_owned(), evaluator)
    }

    /// As [`evaluator`](Self::evaluator), under another name.
    pub fn evaluator_as(mut self, name: impl Into<String>, evaluator: impl Evaluator<I, O, M>) -> Self {
        self.evaluators.push(Named::new(name, evaluator));
        self
    }

    /// Adds a closure as an evaluator for every case. It gives a `bool`, an `f64` or a [`Grade`].
    pub fn check<F, G>(self, name: impl Into<String>, check: F) -> Self
    where
        F: Fn(&Attempt<'_, I, O, M>) -> G + Send + Sync + 'static,
        G: Into<Grade>,
        I: Sync,
        O: Sync,
        M: Sync,
    {
        self.evaluator_as(name, Check(check))
    }

    /// Sets the model of each [`LlmJudge`](crate::LlmJudge) that has none, as those from a file.
    pub fn judge(self, model: impl Model) -> Self {
        Self { judge: Some(Arc::new(model)), ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its cases, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Case<I, O, M>> {
        self.cases.iter()
    }
}
