//! Compares what was read with a recording's `expect`.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use typed_agent_core::messages::{ModelResponse, RequestUsage};

use crate::recording::Exchange;

pub(crate) fn of_response(response: &ModelResponse) -> Value {
    let calls = response.tool_calls().map(|call| match call.args.to_value() {
        Ok(args) => json!({ "id": call.tool_call_id, "name": call.tool_name, "args": args }),
        Err(_) => json!({ "id": call.tool_call_id, "name": call.tool_name, "args": null, "args_raw": call.args.to_text() }),
    });
    let RequestUsage { input_tokens, output_tokens, cache_read_tokens, .. } = response.usage;
    json!({
        "text": response.text(),
        "thinking": Some(response.thinking()).filter(|thinking| !thinking.is_empty()),
        "refusal": response.refusal(),
        "tool_calls": calls.collect::<Vec<_>>(),
        "finish": response.finish_reason,
        "input_tokens": input_tokens,
        "output_tokens": output_tokens,
        "cache_read_tokens": cache_read_tokens,
    })
}

/// One line for each field that either side has and that differs.
pub(crate) fn differences(exchange: &Exchange, read: &Value) -> Vec<String> {
    let mut expected = exchange.expect.clone();
    let mut skipped = vec![json!("unchecked")];
    skipped.extend(expected["unchecked"].as_array().cloned().unwrap_or_default());
    // A call that came with no id must have been given one.
    for (number, call) in expected["tool_calls"].as_array_mut().into_iter().flatten().enumerate() {
        let given = &read["tool_calls"][number]["id"];
        if call["id"].is_null() && given != "" {
            call["id"] = given.clone();
        }
    }
    // Vectors are compared at the precision of f32.
    for value in expected["first_values"].as_array_mut().into_iter().flatten() {
        *value = json!(value.as_f64().unwrap() as f32);
    }
    let fields: BTreeSet<_> =
        [&expected, read].into_iter().flat_map(|all| all.as_object().unwrap().keys()).collect();
    let differs = |field: &&String| match (&expected[*field], &read[*field]) {
        // A response with no usage counts no tokens.
        (Value::Null, read) if field.ends_with("_tokens") && read == 0 => false,
        (expected, read) => expected != read,
    };
    let fields = fields.into_iter().filter(|field| !skipped.contains(&json!(field))).filter(differs);
    fields
        .map(|field| {
            format!(
                "{field}: expected {:.300}, read {:.300}",
                expected[field].to_string(),
                read[field].to_string()
            )
        })
        .collect()
}
