//! Responses.

use serde_json::{Value, json};
use typed_agent_providers::{ModelBuilder, Provider};

use crate::{api::Api, recording::Request};

pub(crate) struct OpenAiResponses;

impl Api for OpenAiResponses {
    fn folders(&self) -> &[&str] {
        &["openai-responses"]
    }

    fn model(&self, service: &str, request: &Request) -> ModelBuilder {
        let row = Provider::named(&format!("{service}-responses"));
        let row = row.unwrap_or_else(|_| Provider::responses_compatible(service, ""));
        row.model(request.body["model"].as_str().filter(|name| !name.is_empty()).unwrap_or("unnamed"))
    }

    fn model_turns(&self, body: &Value) -> Vec<Value> {
        let items = body["input"].as_array().map_or(&[][..], Vec::as_slice);
        items.split(|item| !is_the_models(item)).filter(|items| !items.is_empty()).map(turn).collect()
    }

    fn edited(&self) -> &[&str] {
        // It changes the text on purpose, to provoke an error.
        &["thinking_with_modified_history-9239"]
    }
}

fn is_the_models(item: &Value) -> bool {
    match item["role"].as_str() {
        Some(role) => role == "assistant",
        None => {
            item["execution"] == "server"
                || item["type"].as_str().is_some_and(|kind| !kind.ends_with("_output"))
        }
    }
}

/// One client puts an empty message before calls, and sends the provider's own calls back only
/// where reasoning makes them necessary.
fn turn(items: &[Value]) -> Value {
    let has_reasoning = items.iter().any(|item| item["type"] == "reasoning");
    let is_needed = |item: &&Value| {
        has_reasoning
            || item["role"] == "assistant"
            || item["type"] == "function_call"
            || item["type"] == "compaction"
    };
    items.iter().filter(is_needed).map(item).filter(|item| item["text"] != "").collect()
}

fn item(item: &Value) -> Value {
    let mut item = item.clone();
    if item["role"] == "assistant" {
        let parts = item["content"].as_array().into_iter().flatten().map(|part| &part["text"]);
        let text: String = parts.chain([&item["content"]]).filter_map(Value::as_str).collect();
        // One recorder flattens typographic punctuation in requests.
        let text =
            text.replace(['‘', '’'], "'").replace(['“', '”'], "\"").replace('—', "--").replace('–', "-");
        return json!({ "id": item["id"], "phase": item["phase"], "text": text });
    }
    if item["type"] == "function_call" {
        item["arguments"] = serde_json::from_str(item["arguments"].as_str().unwrap()).unwrap_or_default();
        // One client puts the response's id before the call's, and one sends the optional status.
        item["call_id"] = item["call_id"].as_str().and_then(|id| id.rsplit(':').next()).into();
        item["status"] = Value::Null;
    }
    item
}
