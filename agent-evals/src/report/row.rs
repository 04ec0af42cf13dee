//! One run of one case, as a report keeps it.

use std::{collections::BTreeMap, time::Duration};

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use typed_agent_core::Usage;

use super::saved::seconds;
use crate::Grade;

/// One run of one case.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The case's name.
    pub name: String,
    /// Which run of the case this is, from 1.
    pub repeat: u32,
    /// The case's inputs.
    pub inputs: Value,
    /// The case's expected output.
    #[serde(
        rename = "expected_output",
        default,
        deserialize_with = "present",
        skip_serializing_if = "Option::is_none"
    )]
    pub expected: Option<Value>,
    /// The case's metadata.
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub metadata: Option<Value>,
    /// What the task gave.
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub output: Option<Value>,
    /// Why there are no grades: above all, the task failed, panicked or ran out of time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// Each evaluator's grade, by its name. A second of one name is `name_2`.
    pub grades: BTreeMap<String, Grade>,
    /// The tools that the task's agents called, in order, failed calls included. A run that the eval's
    /// timeout cut off adds none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tools: Vec<String>,
    /// What the task used.
    #[serde(default, skip_serializing_if = "is_nothing")]
    pub usage: Usage,
    /// What the judges used.
    #[serde(default, skip_serializing_if = "is_nothing")]
    pub judge_usage: Usage,
    /// How long the task took.
    #[serde(rename = "seconds", with = "seconds")]
    pub duration: Duration,
}

impl Row {
    /// Whether it has no [error](Self::has_error), and no verdict is against it.
    pub fn passed(&self) -> bool {
        !self.has_error() && self.grades.values().all(|grade| grade.passed != Some(false))
    }

    /// Whether the task or an evaluator broke down.
    pub fn has_error(&self) -> bool {
        self.error.is_some() || self.grades.values().any(|grade| grade.error.is_some())
    }

    /// Whether an error kept this evaluator from grading it.
    pub(super) fn has_error_for(&self, evaluator: &str) -> bool {
        self.error.is_some() || self.grades.get(evaluator).is_some_and(|grade| grade.error.is_some())
    }

    /// With the number of the run, from the second on, so that the first keeps its name if repeats are added.
    pub(super) fn label(&self) -> String {
        if self.repeat > 1 { format!("{} #{}", self.name, self.repeat) } else { self.name.clone() }
    }

    /// Each reason why it did not pass.
    pub(super) fn faults(&self) -> Vec<String> {
        let of_grades = self.grades.iter().filter_map(|(name, grade)| {
            let verdict = (grade.passed == Some(false)).then(|| grade.reason.as_deref().unwrap_or("failed"));
            Some(format!("{name}: {}", grade.error.as_deref().or(verdict)?))
        });
        self.error.iter().cloned().chain(of_grades).collect()
    }
}

fn is_nothing(usage: &Usage) -> bool {
    *usage == Usage::default()
}

/// An output of `null` is still an output.
fn present<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Value>, D::Error> {
    Value::deserialize(from).map(Some)
}
