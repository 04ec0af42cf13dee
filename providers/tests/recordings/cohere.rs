//! Cohere's Chat API.

use serde_json::{Value, json};
use typed_agent_providers::{ModelBuilder, ProviderModel};

use crate::{api::Api, recording::Request};

pub(crate) struct Cohere;

impl Api for Cohere {
    fn folders(&self) -> &[&str] {
        &["cohere"]
    }

    fn model(&self, _service: &str, request: &Request) -> ModelBuilder {
        ProviderModel::builder(&format!("cohere:{}", request.body["model"].as_str().unwrap_or("unnamed")))
    }

    fn model_turns(&self, body: &Value) -> Vec<Value> {
        let messages = body["messages"].as_array().into_iter().flatten();
        messages.filter(|said| said["role"] == "assistant").map(turn).collect()
    }
}

fn turn(said: &Value) -> Value {
    let joined = |key: &str| -> String {
        said["content"].as_array().into_iter().flatten().filter_map(|block| block[key].as_str()).collect()
    };
    let calls = said["tool_calls"].as_array().into_iter().flatten().map(|call| {
        let arguments = serde_json::from_str::<Value>(call["function"]["arguments"].as_str().unwrap()).ok();
        json!([call["id"], call["function"]["name"], arguments])
    });
    json!({
        "text": said["content"].as_str().map_or_else(|| joined("text"), str::to_owned),
        // Sending these back is optional.
        "thinking": Some(joined("thinking")).filter(|thinking| !thinking.is_empty()),
        "tool_plan": said["tool_plan"],
        "tool_calls": calls.collect::<Value>(),
    })
}
