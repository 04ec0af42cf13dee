//! Gemini and Vertex AI.

mod answers;
mod history;
mod requests;
mod schemas;
mod sdk;
mod setup;

use serde_json::{Value, json};
use typed_agent_core::{messages::ModelResponse, model::ModelError};

use crate::server::{Server, answer, events, streamed};

const MODEL: &str = "google:gemini-3-flash-preview";
const OLDER: &str = "google:gemini-2.5-flash";
const VERTEX: &str = "google-vertex:gemini-3-flash-preview";

fn parts(parts: Value) -> Value {
    json!({ "candidates": [{ "content": { "role": "model", "parts": parts } }] })
}

fn finish(reason: &str) -> Value {
    json!({ "candidates": [{ "finishReason": reason }] })
}

/// What a stream of these events is read as.
async fn read(chunks: impl IntoIterator<Item = Value>) -> Result<ModelResponse, ModelError> {
    let server = Server::answering([answer(200, events(chunks).replace('\n', "\r\n"))]).await;
    streamed(&server.builder(MODEL).retries(0).build().unwrap()).await.1
}

/// A part of every kind that goes back as it came, each with a signature.
fn signed_parts() -> Value {
    json!([
        { "text": "Hm.", "thought": true, "thoughtSignature": "AAAA" },
        { "toolCall": { "id": "s", "toolType": "GOOGLE_SEARCH_WEB", "args": { "queries": ["q"] } }, "thoughtSignature": "BBBB" },
        { "toolResponse": { "id": "s", "toolType": "GOOGLE_SEARCH_WEB", "response": { "a": 1 } }, "thoughtSignature": "CCCC" },
        { "executableCode": { "language": "PYTHON", "code": "1" }, "thoughtSignature": "DDDD" },
        { "codeExecutionResult": { "outcome": "OUTCOME_OK", "output": "1" }, "thoughtSignature": "EEEE" },
        { "inlineData": { "mimeType": "image/png", "data": "AQID" }, "thoughtSignature": "FFFF" },
        { "text": "One.", "thoughtSignature": "GGGG" },
        { "text": "Two.", "thoughtSignature": "HHHH" },
        { "functionCall": { "id": "a", "name": "send", "args": {} }, "thoughtSignature": "II+/" },
        { "functionCall": { "id": "b", "name": "send", "args": {} } },
        { "text": "", "thoughtSignature": "JJJJ" },
    ])
}

async fn signed_turn() -> ModelResponse {
    let each = signed_parts().as_array().unwrap().iter().map(|part| parts(json!([part]))).collect::<Vec<_>>();
    read(each.into_iter().chain([finish("STOP")])).await.unwrap()
}
