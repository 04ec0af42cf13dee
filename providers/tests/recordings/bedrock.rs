//! Bedrock's Converse API.

use percent_encoding::percent_decode_str;
use serde_json::Value;
use typed_agent_providers::{ModelBuilder, Provider};

use crate::{api::Api, recording::Request};

pub(crate) struct Bedrock;

impl Api for Bedrock {
    fn folders(&self) -> &[&str] {
        &["bedrock"]
    }

    fn model(&self, _service: &str, request: &Request) -> ModelBuilder {
        let (id, _action) = request.path.trim_start_matches("/model/").rsplit_once('/').unwrap();
        let model = Provider::named("bedrock").unwrap().model(percent_decode_str(id).decode_utf8_lossy());
        // Without the recorded tools, calls would be told as text.
        model.extra_body("toolConfig", request.body["toolConfig"].clone())
    }

    fn is_streamed(&self, request: &Request) -> bool {
        request.path.ends_with("-stream")
    }

    fn model_turns(&self, body: &Value) -> Vec<Value> {
        let messages = body["messages"].as_array().into_iter().flatten();
        let turns = messages.filter(|message| message["role"] == "assistant").map(|message| {
            let blocks = message["content"].as_array().into_iter().flatten();
            blocks.filter(|block| block["cachePoint"].is_null()).cloned().collect()
        });
        turns.collect()
    }
}
