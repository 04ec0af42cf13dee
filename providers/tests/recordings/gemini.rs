//! Gemini, on its own API and on Vertex AI.

use serde_json::{Value, json};
use typed_agent_providers::{ModelBuilder, ProviderModel};

use crate::{api::Api, recording::Request};

pub(crate) struct Gemini;

impl Api for Gemini {
    fn folders(&self) -> &[&str] {
        &["gemini"]
    }

    fn model(&self, service: &str, request: &Request) -> ModelBuilder {
        let name = request.path.rsplit('/').next().unwrap().split(':').next().unwrap();
        let prefix = if service == "vertex" { "google-vertex" } else { "google" };
        ProviderModel::builder(&format!("{prefix}:{name}"))
    }

    fn model_turns(&self, body: &Value) -> Vec<Value> {
        let contents = body["contents"].as_array().into_iter().flatten();
        contents.filter(|content| content["role"] == "model").map(turn).collect()
    }

    fn edited(&self) -> &[&str] {
        &[
            // The client mended the name of the tool.
            "streamed_repair_continues_the_same_stream-2510",
        ]
    }
}

/// A field by its name in either case.
fn field<'a>(object: &'a Value, camel: &str) -> &'a Value {
    let mut fields = object.as_object().into_iter().flatten();
    fields
        .find(|(key, _)| key.replace('_', "").eq_ignore_ascii_case(camel))
        .map_or(&Value::Null, |(_, value)| value)
}

/// Clients cut text into parts as they like, so a run of text or of thought counts as one.
fn turn(content: &Value) -> Value {
    let mut parts: Vec<Value> = Vec::new();
    for part in content["parts"].as_array().into_iter().flatten().map(part) {
        match (parts.last_mut(), part["text"].as_str()) {
            (_, Some("")) if part["signature"].is_null() => {}
            (Some(last), Some(text)) if last["text"].is_string() && last["thought"] == part["thought"] => {
                last["text"] = format!("{}{text}", last["text"].as_str().unwrap()).into();
                if !part["signature"].is_null() {
                    last["signature"] = part["signature"].clone();
                }
            }
            _ => parts.push(part),
        }
    }
    // One client moves the signature of an answer to the thought before it.
    for at in 1..parts.len() {
        if parts[at - 1]["thought"] == true
            && parts[at]["text"].is_string()
            && parts[at]["signature"].is_null()
        {
            parts[at]["signature"] = parts[at - 1]["signature"].take();
        }
    }
    parts.into()
}

fn part(part: &Value) -> Value {
    let base64 = |value: &Value| value.as_str().map(|text| text.replace('+', "-").replace('/', "_"));
    // The stand-in for a signature, which one client encodes once more.
    let signature =
        base64(field(part, "thoughtSignature")).filter(|text| !text.starts_with("c2tpcF90aG91Z2h0"));
    let call = field(part, "functionCall");
    let run = |run: &Value| json!({ "id": run["id"], "type": field(run, "toolType") });
    json!({
        "text": part["text"],
        "thought": part["thought"] == true,
        "signature": signature,
        // The recording client made up these ids, as we make up ours.
        "id": call["id"].as_str().filter(|id| !id.starts_with("pyd_ai_")),
        "name": call["name"],
        "args": call["args"],
        "file": base64(&field(part, "inlineData")["data"]),
        "code": field(part, "executableCode"),
        "code_result": field(part, "codeExecutionResult"),
        "run": run(field(part, "toolCall")),
        // Not its content, to which one client adds the sources.
        "run_result": run(field(part, "toolResponse")),
    })
}
