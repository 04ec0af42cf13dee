//! One input, and what should come of it.

use serde_json::Value;

use crate::evaluators::{Check, Named};
use crate::{Attempt, Evaluator, Grade};

/// One case of a [`Dataset`](crate::Dataset).
///
/// ```
/// use typed_agent_evals::{Case, Contains};
///
/// let case: Case = Case::new("The capital of Peru?").name("peru").evaluator(Contains::new("Lima"));
/// assert_eq!(case.name, "peru");
/// ```
#[derive(Debug, Clone)]
#[must_use]
#[non_exhaustive]
pub struct Case<Inputs = String, Output = String, Metadata = Value> {
    /// What reports and baselines know it by. A dataset names a case that has none `Case 1`, `Case 2`…
    pub name: String,
    /// What the task is given.
    pub inputs: Inputs,
    /// What it should give.
    pub expected: Option<Output>,
    /// Anything else that evaluators or filters need.
    pub metadata: Option<Metadata>,
    pub(crate) evaluators: Vec<Named<Inputs, Output, Metadata>>,
}

impl<I, O, M> Case<I, O, M> {
    /// A case with these inputs.
    pub fn new(inputs: impl Into<I>) -> Self {
        let inputs = inputs.into();
        Self { name: String::new(), inputs, expected: None, metadata: None, evaluators: Vec::new() }
    }

    /// Names it. No two cases of a dataset may share a name.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Sets the expected output. [`EqualsExpected`](crate::EqualsExpected) holds the output to it, unless
    /// another evaluator reads the output.
    pub fn expected(self, output: impl Into<O>) -> Self {
        Self { expected: Some(output.into()), ..self }
    }

    /// Sets the metadata.
    pub fn metadata(self, metadata: M) -> Self {
        Self { metadata: Some(metadata), ..self }
    }

    /// Adds an evaluator for this case alone.
    pub fn evaluator(self, evaluator: impl Evaluator<I, O, M>) -> Self {
        self.evaluator_as(evaluator.name().to_owned(), evaluator)
    }

    /// As [`evaluator`](Self::evaluator), under another name.
    pub fn evaluator_as(mut self, name: impl Into<String>, evaluator: impl Evaluator<I, O, M>) -> Self {
        self.evaluators.push(Named::new(name, evaluator));
        self
    }

    /// Adds a closure as an evaluator for this case alone. It gives a `bool`, an `f64` or a [`Grade`].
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
}
