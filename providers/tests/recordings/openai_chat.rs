//! Chat Completions.

use serde_json::{Value, json};
use typed_agent_providers::{ModelBuilder, Provider};

use crate::{api::Api, recording::Request};

pub(crate) struct OpenAiChat;

impl Api for OpenAiChat {
    fn folders(&self) -> &[&str] {
        &["openai-chat"]
    }

    fn model(&self, service: &str, request: &Request) -> ModelBuilder {
        let row = match service {
            "openai" | "xai" => Provider::named(&format!("{service}-chat")).ok(),
            // Their rows are of other wire APIs.
            "gemini" | "google" | "anthropic" | "bedrock" | "cohere" | "chatgpt" => None,
            service => Provider::named(service).ok(),
        };
        let name = request.body["model"].as_str().filter(|name| !name.is_empty()).unwrap_or("unnamed");
        row.unwrap_or_else(|| Provider::openai_compatible(service, "")).model(name)
    }

    fn model_turns(&self, body: &Value) -> Vec<Value> {
        let messages = body["messages"].as_array().into_iter().flatten();
        messages.filter(|message| message["role"] == "assistant").map(turn).collect()
    }
}

fn turn(message: &Value) -> Value {
    let text = match &message["content"] {
        Value::Array(parts) => parts.iter().filter_map(|part| part["text"].as_str()).collect(),
        content => content.as_str().unwrap_or_default().to_owned(),
    };
    // Clients put blank lines of their own around the tags.
    let (tagged, text) =
        text.strip_prefix("<think>").and_then(|rest| rest.split_once("</think>")).unwrap_or(("", &text));
    let calls = message["tool_calls"].as_array().into_iter().flatten().map(|call| {
        let arguments: Option<Value> =
            call["function"]["arguments"].as_str().and_then(|text| serde_json::from_str(text).ok());
        json!({
            // The recording client made up these ids, as we make up ours.
            "id": call["id"].as_str().filter(|id| !id.starts_with("pyd_ai_")),
            "name": call["function"]["name"],
            "arguments": arguments,
            "extra_content": call["extra_content"],
        })
    });
    json!({
        "text": text.trim(),
        "tagged": Some(tagged.trim()).filter(|thinking| !thinking.is_empty()),
        // One client sends this field whichever of the two it received.
        "reasoning": message["reasoning_content"].as_str().or(message["reasoning"].as_str()),
        "reasoning_details": message["reasoning_details"],
        "tool_calls": calls.collect::<Vec<_>>(),
    })
}
