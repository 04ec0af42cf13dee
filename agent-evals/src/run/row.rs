//! One run of one case: the task, then each evaluator, with every failure caught.

use std::collections::{BTreeMap, HashMap};
use std::{any::Any, error::Error, iter::successors, panic::AssertUnwindSafe};

use futures_util::FutureExt;
use serde::Serialize;
use serde_json::Value;
use tokio::time::{Instant, timeout};
use typed_agent_core::{SharedLimits, ToolError, UsageLimits};

use super::{Eval, Recorder};
use crate::evaluators::{Json, Named, tool_names};
use crate::{Attempt, Case, EqualsExpected, Grade, Row};

impl<I, O, M> Eval<'_, I, O, M>
where
    I: Clone + Serialize + Send + Sync + 'static,
    O: Serialize + Send + Sync + 'static,
    M: Serialize + Send + Sync + 'static,
{
    pub(super) async fn row(&self, case: &Case<I, O, M>, repeat: u32, is_twin: bool) -> Row {
        let mut row = Row { name: case.name.clone(), repeat, ..Row::default() };
        row.error = match is_twin {
            true => Some("an earlier case has this name. Give each its own".to_owned()),
            // A user's `Serialize` or `Drop` can panic too.
            false => match AssertUnwindSafe(self.fill(case, &mut row)).catch_unwind().await {
                Ok(filled) => filled.err(),
                Err(panic) => Some(panicked(&*panic)),
            },
        };
        row
    }

    async fn fill(&self, case: &Case<I, O, M>, row: &mut Row) -> Result<(), String> {
        row.inputs = json("inputs", &case.inputs)?;
        row.expected =
            case.expected.as_ref().map(|expected| json("expected output", expected)).transpose()?;
        row.metadata = case.metadata.as_ref().map(|metadata| json("metadata", metadata)).transpose()?;

        let (recorder, started) = (Recorder::new(), Instant::now());
        let output = self.guard(async { (self.task)(case.inputs.clone(), recorder.clone()).await }).await;
        row.duration = started.elapsed();
        let (usage, messages) = recorder.finish();
        (row.usage, row.tools) = (usage, tool_names(&messages, true));
        let output = output?;

        let judge_usage = SharedLimits::new(UsageLimits::unlimited());
        let output_json = row.output.insert(json("output", &output)?);
        let attempt = Attempt {
            name: &case.name,
            inputs: &case.inputs,
            expected: case.expected.as_ref(),
            metadata: case.metadata.as_ref(),
            output: &output,
            duration: row.duration,
            usage,
            messages: &messages,
            json: Json { inputs: &row.inputs, expected: row.expected.as_ref(), output: output_json },
            is_recorded: self.is_recorded,
            judge: self.dataset.judge.as_ref(),
            judge_usage: &judge_usage,
        };
        row.grades = self.grade(case, &attempt).await;
        row.judge_usage = judge_usage.usage();
        match row.grades.is_empty() {
            true => Err("no evaluator graded it. Give it an expected output or an evaluator".to_owned()),
            false => Ok(()),
        }
    }

    async fn grade(&self, case: &Case<I, O, M>, attempt: &Attempt<'_, I, O, M>) -> BTreeMap<String, Grade> {
        let mut evaluators = [&self.dataset.evaluators[..], &case.evaluators].concat();
        if !evaluators.iter().any(|named| named.reads_output) {
            evaluators.push(Named::new("EqualsExpected", EqualsExpected));
        }
        let (mut grades, mut numbers) = (BTreeMap::new(), HashMap::new());
        for Named { name, evaluator, .. } in evaluators {
            let grade = self.guard(async { evaluator.evaluate(attempt).await }).await.and_then(finite);
            let (mut key, number) = (name.clone(), numbers.entry(name.clone()).or_insert(1_usize));
            while grades.contains_key(&key) {
                *number += 1;
                key = format!("{name}_{number}");
            }
            grades.insert(key, grade.unwrap_or_else(Grade::broken));
        }
        grades.retain(|_, grade| !grade.is_skip());
        grades
    }

    async fn guard<T>(&self, work: impl Future<Output = Result<T, ToolError>>) -> Result<T, String> {
        match timeout(self.timeout, AssertUnwindSafe(work).catch_unwind()).await {
            Ok(Ok(result)) => result.map_err(|error| with_causes(&*error.into_error())),
            Ok(Err(panic)) => Err(panicked(&*panic)),
            Err(_) => Err(format!("timed out after {:?}", self.timeout)),
        }
    }
}

fn panicked(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    format!("panicked: {}", text.or(panic.downcast_ref().copied()).unwrap_or("(no message)"))
}

fn json(what: &str, value: &impl Serialize) -> Result<Value, String> {
    serde_json::to_value(value).map_err(|error| format!("its {what} cannot be written as JSON: {error}"))
}

/// Every comparison with NaN is false, so it would slip past a test for "too low".
fn finite(grade: Grade) -> Result<Grade, String> {
    match grade.score.map(|score| score / grade.out_of.unwrap_or(1) as f64) {
        Some(score) if !score.is_finite() => {
            Err(format!("the score is {score}, which is not a finite number"))
        }
        _ => Ok(grade),
    }
}

fn with_causes(error: &dyn Error) -> String {
    let causes = successors(error.source(), |error| (*error).source()).map(ToString::to_string);
    causes.fold(
        error.to_string(),
        |text, cause| if text.contains(&cause) { text } else { format!("{text}: {cause}") },
    )
}
