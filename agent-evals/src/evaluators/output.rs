//! Evaluators that compare the output, as JSON, with a value.

use async_trait::async_trait;
use serde_json::Value;
use typed_agent_core::ToolError;

use crate::text::{quote, quote_both};
use crate::{Attempt, Evaluator, Grade};

/// Passes if the output is the case's expected one. It skips a case that has none.
///
/// Both are compared as JSON, so a set should be a `BTreeSet`, whose order is fixed.
#[derive(Debug, Clone, Copy)]
pub struct EqualsExpected;

#[async_trait]
impl<I: Sync, O: Sync, M: Sync> Evaluator<I, O, M> for EqualsExpected {
    async fn evaluate(&self, attempt: &Attempt<'_, I, O, M>) -> Result<Grade, ToolError> {
        Ok(attempt.json.expected.map_or_else(Grade::skip, |expected| compare(attempt.json.output, expected)))
    }
}

/// Passes if the output, as JSON, is this value.
#[derive(Debug, Clone)]
pub struct Equals(Value);

impl Equals {
    /// Compares with this value.
    pub fn new(value: impl Into<Value>) -> Self {
        Self(value.into())
    }
}

#[async_trait]
impl<I: Sync, O: Sync, M: Sync> Evaluator<I, O, M> for Equals {
    async fn evaluate(&self, attempt: &Attempt<'_, I, O, M>) -> Result<Grade, ToolError> {
        Ok(compare(attempt.json.output, &self.0))
    }
}

/// Passes if a text holds this text, a list this item, or an object these fields or this key.
#[derive(Debug, Clone)]
#[must_use]
pub struct Contains {
    pub(crate) value: Value,
    pub(crate) ignore_case: bool,
    pub(crate) as_text: bool,
}

impl Contains {
    /// Looks for this value.
    pub fn new(value: impl Into<Value>) -> Self {
        Self { value: value.into(), ignore_case: false, as_text: false }
    }

    /// Takes upper and lower case as the same, in a search of text.
    pub fn ignore_case(self) -> Self {
        Self { ignore_case: true, ..self }
    }

    /// Searches the text of the output's JSON, whatever its type.
    pub fn in_text(self) -> Self {
        Self { as_text: true, ..self }
    }

    fn is_in(&self, output: &Value) -> bool {
        let text = |value: &Value| {
            let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            if self.ignore_case { text.to_lowercase() } else { text }
        };
        match (output, &self.value) {
            // YAML reads `Contains: 42` as a number.
            _ if self.as_text || output.is_string() => text(output).contains(&text(&self.value)),
            (Value::Array(items), value) => items.iter().any(|item| is_same(item, value)),
            (Value::Object(fields), Value::String(key)) => fields.contains_key(key),
            (Value::Object(_), Value::Object(_)) => has_fields(output, &self.value),
            _ => false,
        }
    }
}

#[async_trait]
impl<I: Sync, O: Sync, M: Sync> Evaluator<I, O, M> for Contains {
    async fn evaluate(&self, attempt: &Attempt<'_, I, O, M>) -> Result<Grade, ToolError> {
        let output = attempt.json.output;
        Ok(Grade::pass_if(self.is_in(output), || {
            format!("{} is not in {}", quote(&self.value), quote(output))
        }))
    }
}

fn compare(output: &Value, expected: &Value) -> Grade {
    Grade::pass_if(is_same(output, expected), || {
        let [expected, output] = quote_both([expected, output]);
        format!("expected {expected}, got {output}")
    })
}

/// As `==`, but 1 is 1.0.
fn is_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
            a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| a == b || is_widened(a, b) || is_widened(b, a))
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        (Value::Object(left), Value::Object(right)) => left.len() == right.len() && has_fields(a, b),
        _ => a == b,
    }
}

/// As a JSON value, the `f32` that is written 0.1 becomes 0.10000000149011612.
fn is_widened(wide: f64, written: f64) -> bool {
    let narrow = wide as f32;
    f64::from(narrow) == wide && narrow.to_string().parse() == Ok(written)
}

fn has_fields(whole: &Value, part: &Value) -> bool {
    let mut fields = part.as_object().into_iter().flatten();
    fields.all(|(key, value)| whole.get(key).is_some_and(|found| is_same(found, value)))
}
