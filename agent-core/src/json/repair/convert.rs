//! The one other form that a value may have been meant to have, where nothing is lost on the way to it.

use serde_json::{Number, Value};

/// From here on, neighbouring integers share a float, so the digits that were written are unknown.
const EXACT_BELOW: f64 = 9_007_199_254_740_992.0;

/// The integer that a float such as `7.0` stands for.
pub(super) fn whole(number: &Number) -> Option<Value> {
    let float = number.as_f64().filter(|_| number.is_f64())?;
    (float.fract() == 0.0 && float.abs() < EXACT_BELOW).then(|| (float as i64).into())
}

/// The number, boolean, object or array that a string holds.
pub(super) fn unquoted(text: &str) -> Option<Value> {
    let text = text.trim();
    match text {
        "True" | "TRUE" => return Some(true.into()),
        "False" | "FALSE" => return Some(false.into()),
        _ => {}
    }
    match serde_json::from_str(text).ok()? {
        Value::Null | Value::String(_) => None,
        Value::Number(number) if digits(&number.to_string()) != digits(text) => None,
        Value::Number(number) => Some(whole(&number).unwrap_or(number.into())),
        value => Some(value),
    }
}

/// Whether reading this value as a float would round it.
pub(super) fn rounds_as_float(value: &Value) -> bool {
    value.as_number().and_then(Number::as_i128).is_some_and(|integer| integer as f64 as i128 != integer)
}

/// The significant digits of a JSON number. A float that prints other digits than it was read from has lost some.
fn digits(number: &str) -> String {
    let mantissa = number.split(['e', 'E']).next().unwrap_or_default();
    mantissa.replace(['-', '.'], "").trim_matches('0').to_owned()
}
