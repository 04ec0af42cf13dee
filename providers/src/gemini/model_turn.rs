//! Writes an earlier response, with each signature on the part that carried it.

use serde_json::{Value, json};
use typed_agent_core::messages::{JsonMap, ModelResponse, ResponsePart, ToolCallPart};

use super::{
    Gemini, SIGNATURE,
    contents::{inline_data, text},
    provider_runs,
    tools::shows_runs,
};
use crate::wire::Call;

/// What Google says to put on a call that no Gemini model signed.
const NO_SIGNATURE: &str = "skip_thought_signature_validator";

pub(super) fn parts(gemini: &Gemini, call: &Call<'_>, response: &ModelResponse) -> Vec<Value> {
    let is_own = |owner: Option<&str>| owner.or(response.provider_name.as_deref()) == Some(call.provider);
    let shows_runs = shows_runs(gemini, call);
    let (mut parts, mut has_called) = (Vec::with_capacity(response.parts.len()), false);
    for part in &response.parts {
        let (owner, details) = origin(part);
        let is_own = is_own(owner);
        let mut signature = details.filter(|_| is_own).and_then(|details| details.get(SIGNATURE)?.as_str());
        let written = match part {
            ResponsePart::Text(said) if signature.is_some() || !said.content.is_empty() => {
                Some(text(&said.content))
            }
            ResponsePart::Thinking(thought)
                if is_own && (signature.is_some() || !thought.content.is_empty()) =>
            {
                Some(json!({ "text": thought.content, "thought": true }))
            }
            ResponsePart::ToolCall(called) => {
                // Of parallel calls only the first is signed.
                signature = signature.or((!has_called).then_some(NO_SIGNATURE));
                has_called = true;
                Some(function_call(called))
            }
            ResponsePart::File(file) => Some(inline_data(&file.content)),
            ResponsePart::ProviderToolCall(run) if is_own => provider_runs::write_call(run, shows_runs),
            ResponsePart::ProviderToolReturn(run) if is_own => provider_runs::write_result(run, shows_runs),
            _ => None,
        };
        let Some(mut written) = written else { continue };
        if let Some(signature) = signature {
            written["thoughtSignature"] = signature.into();
        }
        parts.push(written);
    }
    parts
}

/// A part's `provider_name` and `provider_details`.
fn origin(part: &ResponsePart) -> (Option<&str>, Option<&JsonMap>) {
    let (owner, details) = match part {
        ResponsePart::Text(part) => (&part.provider_name, &part.provider_details),
        ResponsePart::Thinking(part) => (&part.provider_name, &part.provider_details),
        ResponsePart::File(part) => (&part.provider_name, &part.provider_details),
        ResponsePart::ToolCall(part) | ResponsePart::ProviderToolCall(part) => {
            (&part.provider_name, &part.provider_details)
        }
        ResponsePart::ProviderToolReturn(part) => {
            let field = |key: &str| part.extra.get(key);
            return (
                field("provider_name").and_then(Value::as_str),
                field("provider_details").and_then(Value::as_object),
            );
        }
        _ => return (None, None),
    };
    (owner.as_deref(), details.as_ref())
}

fn function_call(call: &ToolCallPart) -> Value {
    // Another model's arguments may be cut off, and only an object is taken here.
    let args = call.args.to_value().ok().filter(Value::is_object);
    let args = args.unwrap_or_else(|| json!({ "invalid_json": call.args.to_text() }));
    json!({ "functionCall": { "id": call.tool_call_id, "name": call.tool_name, "args": args } })
}
