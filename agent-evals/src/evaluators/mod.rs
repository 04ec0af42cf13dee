//! The [`Evaluator`] trait, and what an evaluator sees.

mod judge;
mod limits;
mod output;
mod tools;

use std::{any::TypeId, fmt, sync::Arc, time::Duration};

use async_trait::async_trait;
use serde_json::Value;
use typed_agent_core::{Model, SharedLimits, ToolError, Usage, messages::Message};

pub use judge::LlmJudge;
pub use limits::{MaxDuration, MaxTokens};
pub use output::{Contains, Equals, EqualsExpected};
pub use tools::ToolsCalled;
pub(crate) use tools::{Order, TrajectoryMatch, tool_names};

use crate::Grade;

/// Grades an output. For one that needs no `await`, a closure does: see [`Dataset::check`](crate::Dataset::check).
///
/// ```
/// # use typed_agent_core::{ToolError, async_trait};
/// use typed_agent_evals::{Attempt, Case, Dataset, Evaluator, Grade};
///
/// struct IsNumber;
///
/// #[async_trait]
/// impl Evaluator for IsNumber {
///     async fn evaluate(&self, attempt: &Attempt<'_>) -> Result<Grade, ToolError> {
///         Ok(match attempt.output.parse::<f64>() {
///             Ok(_) => Grade::pass(),
///             Err(error) => Grade::fail(error.to_string()),
///         })
///     }
/// }
///
/// # #[tokio::main] async fn main() {
/// let dataset: Dataset = Dataset::new("numbers").case(Case::new("4.5")).evaluator(IsNumber);
/// let report = dataset.run(async |text| Ok(text)).await;
/// assert_eq!(report.rows()[0].grades["IsNumber"], Grade::pass());
/// # }
/// ```
#[async_trait]
pub trait Evaluator<Inputs = String, Output = String, Metadata = Value>: Send + Sync + 'static {
    /// Its name in reports. By default that of its type.
    fn name(&self) -> &str {
        let path = std::any::type_name::<Self>();
        path.split('<').next().and_then(|path| path.rsplit("::").next()).unwrap_or(path)
    }

    /// Grades one attempt. An error fails that row, and the eval goes on.
    async fn evaluate(&self, attempt: &Attempt<'_, Inputs, Output, Metadata>) -> Result<Grade, ToolError>;
}

/// One run of one case, which gave an output.
#[derive(Debug)]
#[non_exhaustive]
pub struct Attempt<'a, Inputs = String, Output = String, Metadata = Value> {
    /// The case's name.
    pub name: &'a str,
    /// The case's inputs.
    pub inputs: &'a Inputs,
    /// The case's expected output.
    pub expected: Option<&'a Output>,
    /// The case's metadata.
    pub metadata: Option<&'a Metadata>,
    /// What the task gave.
    pub output: &'a Output,
    /// How long it took.
    pub duration: Duration,
    /// What its agents used.
    pub usage: Usage,
    /// The messages of its agents' runs, with each tool call and its arguments.
    pub messages: &'a [Message],
    pub(crate) json: Json<'a>,
    pub(crate) is_recorded: bool,
    pub(crate) judge: Option<&'a Arc<dyn Model>>,
    pub(crate) judge_usage: &'a SharedLimits,
}

/// The built-in evaluators work on JSON, so that they fit every dataset.
#[derive(Debug)]
pub(crate) struct Json<'a> {
    pub(crate) inputs: &'a Value,
    pub(crate) expected: Option<&'a Value>,
    pub(crate) output: &'a Value,
}

impl<I, O, M> Attempt<'_, I, O, M> {
    /// A limit on what nobody counted would always hold.
    fn require_recording(&self) -> Result<(), ToolError> {
        match self.is_recorded {
            true => Ok(()),
            false => Err("`run` sees no usage and no tools. Use `run_agent` or `run_recorded`".into()),
        }
    }
}

pub(crate) struct Named<I, O, M> {
    pub(crate) name: String,
    pub(crate) evaluator: Arc<dyn Evaluator<I, O, M>>,
    /// False for the built-in evaluators of time, tokens and tools.
    pub(crate) reads_output: bool,
}

impl<I, O, M> Named<I, O, M> {
    pub(crate) fn new<E: Evaluator<I, O, M>>(name: impl Into<String>, evaluator: E) -> Self {
        let blind = [
            TypeId::of::<MaxDuration>(),
            TypeId::of::<MaxTokens>(),
            TypeId::of::<ToolsCalled>(),
            TypeId::of::<TrajectoryMatch>(),
        ];
        let reads_output = !blind.contains(&TypeId::of::<E>());
        Self { name: name.into(), evaluator: Arc::new(evaluator), reads_output }
    }
}

impl<I, O, M> Clone for Named<I, O, M> {
    fn clone(&self) -> Self {
        Self { name: self.name.clone(), evaluator: self.evaluator.clone(), reads_output: self.reads_output }
    }
}

impl<I, O, M> fmt::Debug for Named<I, O, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

pub(crate) struct Check<F>(pub(crate) F);

#[async_trait]
impl<I: Sync, O: Sync, M: Sync, F, G> Evaluator<I, O, M> for Check<F>
where
    F: Fn(&Attempt<'_, I, O, M>) -> G + Send + Sync + 'static,
    G: Into<Grade>,
{
    async fn evaluate(&self, attempt: &Attempt<'_, I, O, M>) -> Result<Grade, ToolError> {
        Ok(self.0(attempt).into())
    }
}
