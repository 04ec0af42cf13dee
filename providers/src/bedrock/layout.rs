//! The JSON of a response and of its events.

use serde::Deserialize;
use serde_json::Value;

/// A whole response, or any event of a stream.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Reply {
    pub(super) output: Option<Output>,
    pub(super) content_block_index: Option<u64>,
    pub(super) start: Option<Block>,
    pub(super) delta: Option<Block>,
    pub(super) stop_reason: Option<String>,
    pub(super) usage: Option<Usage>,
    pub(super) trace: Option<Value>,
    pub(super) additional_model_response_fields: Option<Value>,
}

#[derive(Deserialize)]
pub(super) struct Output {
    pub(super) message: Option<Message>,
}

#[derive(Deserialize)]
pub(super) struct Message {
    pub(super) content: Option<Vec<Block>>,
}

/// A whole block, its start or a piece of it.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Block {
    pub(super) text: Option<String>,
    pub(super) tool_use: Option<ToolUse>,
    pub(super) tool_result: Option<Value>,
    pub(super) reasoning_content: Option<Reasoning>,
    pub(super) citation: Option<Value>,
    pub(super) citations_content: Option<Cited>,
    pub(super) image: Option<Value>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ToolUse {
    pub(super) tool_use_id: Option<String>,
    pub(super) name: Option<String>,
    pub(super) input: Option<Value>,
    #[serde(rename = "type")]
    pub(super) kind: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Reasoning {
    /// Holds the text and signature in a whole block.
    pub(super) reasoning_text: Option<Box<Self>>,
    pub(super) text: Option<String>,
    pub(super) signature: Option<String>,
    pub(super) redacted_content: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Cited {
    pub(super) content: Option<Vec<Block>>,
    pub(super) citations: Option<Vec<Value>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Usage {
    pub(super) input_tokens: Option<u64>,
    pub(super) output_tokens: Option<u64>,
    pub(super) cache_read_input_tokens: Option<u64>,
    pub(super) cache_write_input_tokens: Option<u64>,
}
