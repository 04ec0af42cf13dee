//! Reads error bodies. Gateways pass on each other's, so one reader knows every service's layout.

use serde_json::Value;
use typed_agent_core::model::{ModelError, ModelErrorKind};

const MESSAGES: [&str; 8] = [
    "/error/message",
    "/response/error/message",
    "/0/error/message",
    "/error",
    "/message",
    "/Message",
    "/detail",
    "/detail/message",
];
const CODES: [&str; 5] =
    ["/error/code", "/error/type", "/error/status_code", "/response/error/code", "/code"];

/// The provider's own words in an error body, or else the start of the body. A blank one has none.
pub(crate) fn error_message(body: &str) -> Option<String> {
    let json: Value = serde_json::from_str(body).unwrap_or_default();
    let message =
        MESSAGES.iter().find_map(|place| json.pointer(place)?.as_str().filter(|text| !text.is_empty()));
    message.map(str::to_owned).or_else(|| Some(excerpt(body.trim())).filter(|text| !text.is_empty()))
}

/// The error that `body` tells of, inside a reply whose status was a success.
pub(crate) fn provider_error(body: &str) -> ModelError {
    let message = error_message(body).unwrap_or_else(|| "the provider failed and gave no reason".to_owned());
    ModelError::new(ModelErrorKind::Provider, message).with_body(body)
}

/// Whether the provider refused the model's own tool call, as Groq does. Another answer may well pass.
pub(crate) fn is_refused_call(body: &str) -> bool {
    serde_json::from_str::<Value>(body).is_ok_and(|json| json["error"]["code"] == "tool_use_failed")
}

/// Whether such an error is one that, as a status, would have been retried.
pub(crate) fn is_transient_error(body: &str) -> bool {
    let json: Value = serde_json::from_str(body).unwrap_or_default();
    CODES.iter().filter_map(|place| json.pointer(place)).any(|code| match code {
        Value::String(code) => {
            ["overloaded", "rate_limit", "server_error", "api_error"].iter().any(|word| code.contains(word))
        }
        code => matches!(code.as_u64(), Some(408 | 409 | 429 | 500..600)),
    })
}

/// As much of `text` as is worth putting in an error.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 500;
    match text.len() > LONGEST {
        true => format!("{}…", &text[..text.floor_char_boundary(LONGEST)]),
        false => text.to_owned(),
    }
}
