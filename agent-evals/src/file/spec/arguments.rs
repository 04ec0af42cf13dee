//! Each evaluator's arguments, under the names that Pydantic Evals gives them.

use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use super::Kind;
use crate::evaluators::{Order, TrajectoryMatch};
use crate::{Contains, Equals, LlmJudge, MaxDuration, MaxTokens, ToolsCalled};

/// A struct of arguments, which also takes the `evaluation_name` for reports, and the evaluator that they make.
macro_rules! arguments {
    ($($name:ident { $($(#[$rule:meta])* $field:ident: $type:ty),* $(,)? } => $kind:expr;)*) => {$(
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        pub(super) struct $name {
            $($(#[$rule])* $field: $type,)*
            evaluation_name: Option<String>,
        }

        impl From<$name> for (Option<String>, Kind) {
            fn from($name { $($field,)* evaluation_name }: $name) -> Self {
                (evaluation_name, $kind)
            }
        }
    )*};
}

arguments! {
    Expected {} => Kind::EqualsExpected;

    Equal { value: Value } => Kind::Equals(Equals::new(value));

    Contain {
        value: Value,
        case_sensitive: Option<bool>,
        #[serde(default)] as_strings: bool,
    } => Kind::Contains(Contains { value, ignore_case: case_sensitive == Some(false), as_text: as_strings });

    Time { seconds: Seconds } => Kind::MaxDuration(MaxDuration::new(seconds.0));

    Tokens { tokens: u64 } => Kind::MaxTokens(MaxTokens::new(tokens));

    Tools {
        expected_tools: Vec<String>,
        #[serde(default)] in_order: bool,
        #[serde(default)] allow_extra: bool,
        #[serde(default)] include_failed: bool,
    } => Kind::Tools(ToolsCalled { expected: expected_tools, in_order, allow_extra, include_failed });

    Trajectory {
        expected_trajectory: Vec<String>,
        #[serde(default)] order: Order,
        #[serde(default)] include_failed: bool,
    } => Kind::Trajectory(TrajectoryMatch { expected: expected_trajectory, order, include_failed });
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Judge {
    rubric: String,
    #[serde(default)]
    include_input: bool,
    #[serde(default)]
    include_expected_output: bool,
    /// `false`, or a mapping that may hold an `evaluation_name`.
    #[serde(default)]
    assertion: Value,
    #[serde(default)]
    score: Value,
    model: Option<String>,
    model_settings: Option<Value>,
    evaluation_name: Option<String>,
}

impl From<Judge> for (Option<String>, Kind) {
    fn from(judge: Judge) -> Self {
        if judge.model.is_some() || judge.model_settings.is_some() {
            tracing::warn!(
                "a judge's `model` and `model_settings` in a file are not used: `Dataset::judge` sets them"
            );
        }
        let name = |of: &Value| of.get("evaluation_name")?.as_str().map(str::to_owned);
        let name = judge.evaluation_name.or_else(|| name(&judge.score)).or_else(|| name(&judge.assertion));
        let judge = LlmJudge {
            include_input: judge.include_input,
            include_expected: judge.include_expected_output,
            score_only: judge.assertion == false,
            ..LlmJudge::new(judge.rubric)
        };
        (name, Kind::Judge(judge))
    }
}

/// A number of seconds, or a duration such as `500ms` or `PT1.5S`.
#[derive(Deserialize)]
#[serde(try_from = "Value")]
struct Seconds(Duration);

impl TryFrom<Value> for Seconds {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let duration = match value.as_str() {
            Some(text) => text.parse::<jiff::SignedDuration>().ok().and_then(|time| time.try_into().ok()),
            None => value.as_f64().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
        };
        duration
            .map(Self)
            .ok_or_else(|| format!("{value} is no duration. Give seconds, or a text such as 500ms"))
    }
}
