//! Picks the answer from the JSON in a model's reply.

use serde_json::Value;

use super::scan::{Finding, scan};

/// Why a reply holds no one JSON value. The messages are written for the model to act on.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum ExtractError {
    /// Nothing in the reply looks like JSON.
    #[error("the reply holds no JSON")]
    Missing,
    /// The JSON stops before its end.
    #[error("the JSON is cut off before its end")]
    CutOff,
    /// The JSON breaks the grammar, for the reason given.
    #[error("the JSON is not valid: {0}")]
    Invalid(String),
    /// Two different values could each be the answer.
    #[error("the reply holds two different JSON values that could be the answer; give only one")]
    Ambiguous,
    /// There are several different values, and none is accepted.
    #[error("the reply holds several JSON values, and none fits the schema")]
    NoneAccepted,
}

/// The JSON in a reply: the whole text if it parses, or else the one value that `accept` takes among those
/// in code fences and prose. A lone value is given even if it is not accepted, so that the caller can say why.
///
/// Outside a fence, only objects and arrays count.
pub(crate) fn extract(text: &str, accept: impl Fn(&Value) -> bool) -> Result<Value, ExtractError> {
    let text = text.trim_start_matches('\u{feff}').trim();
    match serde_json::from_str(text) {
        Ok(value) => return Ok(value),
        Err(cause) if cause.is_eof() && text.starts_with(['"', '{', '[']) => {
            return Err(ExtractError::CutOff);
        }
        Err(_) => {}
    }
    let mut accepted = None;
    let mut refused = None;
    let mut several_refused = false;
    let mut broken = None;
    for finding in scan(text) {
        match finding {
            Finding::Value(value) if accept(&value) => {
                if accepted.as_ref().is_some_and(|earlier| *earlier != value) {
                    return Err(ExtractError::Ambiguous);
                }
                accepted = Some(value);
                // Broken JSON before the answer is a draft or a template. After it, it may be a correction.
                broken = None;
            }
            // The one that fits may be an example, and this one the answer with a mistake in it.
            Finding::Value(value)
                if accepted.as_ref().is_some_and(|earlier| share_a_key(earlier, &value)) =>
            {
                return Err(ExtractError::Ambiguous);
            }
            Finding::Value(value) => {
                several_refused |= refused.as_ref().is_some_and(|earlier| *earlier != value);
                refused = Some(value);
            }
            Finding::Broken(cause) if cause.is_eof() => broken = Some(ExtractError::CutOff),
            Finding::Broken(cause) => broken = Some(ExtractError::Invalid(cause.to_string())),
            Finding::Unopened => {
                broken = Some(ExtractError::Invalid("a bracket is closed but never opened".into()))
            }
        }
    }
    match (broken, accepted) {
        (Some(error), _) => Err(error),
        (None, Some(value)) => Ok(value),
        (None, None) if several_refused => Err(ExtractError::NoneAccepted),
        (None, None) => refused.ok_or(ExtractError::Missing),
    }
}

fn share_a_key(one: &Value, other: &Value) -> bool {
    other.as_object().is_some_and(|fields| fields.keys().any(|key| one.get(key).is_some()))
}
