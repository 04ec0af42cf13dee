//! What the harness needs to know of a wire API.

use async_trait::async_trait;
use futures_util::StreamExt;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::ModelResponse,
    model::{Model, ModelError, ModelEvent, ModelRequest},
};
use typed_agent_providers::{ModelBuilder, ProviderModel};

use crate::{
    expect,
    recording::{Recording, Request},
};

#[async_trait]
pub(crate) trait Api: Sync {
    /// The folders of its recordings.
    fn folders(&self) -> &[&str];

    /// Whether the features of this build cover the recording.
    fn is_built(&self, _recording: &Recording) -> bool {
        true
    }

    /// The model that this request was sent to. The harness sets its URL, key and retries.
    fn model(&self, service: &str, request: &Request) -> ModelBuilder;

    fn is_streamed(&self, request: &Request) -> bool {
        request.body["stream"] == true || request.path.to_lowercase().contains("stream")
    }

    /// The model's turns in a request's body, with what clients may write in several ways put in one.
    /// Every field of a recorded turn must be in ours, and lists must agree in length and order.
    fn model_turns(&self, body: &Value) -> Vec<Value>;

    /// The ends of the names of recordings whose client sent back another turn than it had received.
    /// Each must differ from ours, so that the list cannot go stale.
    fn edited(&self) -> &[&str] {
        &[]
    }

    /// What a client reads from the server at `url`, in the layout of `expect`.
    async fn observe(&self, recording: &Recording, request: &Request, url: &str) -> Value {
        let model = connect(self.model(&recording.service, request), url);
        match ask(&model, self.is_streamed(request)).await {
            Ok(response) => expect::of_response(&response),
            Err(error) => json!({ "error": { "status": error.status(), "message": error.message() } }),
        }
    }
}

pub(crate) fn connect(model: ModelBuilder, url: &str) -> ProviderModel {
    model.base_url(url).api_key("key-for-recordings").retries(0).build().unwrap()
}

/// The model's response. The deltas of a streamed one must add up to it.
pub(crate) async fn ask(model: &ProviderModel, streamed: bool) -> Result<ModelResponse, ModelError> {
    let request = ModelRequest::new("Hello");
    if !streamed {
        return model.request(&request).await;
    }
    let mut events = model.request_stream(&request).await?;
    let (mut text, mut thinking, mut calls) = (String::new(), String::new(), Vec::new());
    loop {
        match events.next().await.unwrap()? {
            ModelEvent::TextDelta(delta) => text += &delta,
            ModelEvent::ThinkingDelta(delta) => thinking += &delta,
            ModelEvent::ToolCallStart { name, .. } => calls.push((name, String::new())),
            ModelEvent::ToolArgsDelta { index, delta, .. } => calls[index].1 += &delta,
            ModelEvent::Done(response) => {
                assert_eq!((text, thinking), (response.text(), response.thinking()));
                let parsed = |args: &str| typed_agent_core::messages::ToolArgs::from(args).to_value().ok();
                let streamed = calls.iter().map(|(name, args)| (name, parsed(args)));
                assert!(
                    streamed
                        .eq(response.tool_calls().map(|call| (&call.tool_name, call.args.to_value().ok())))
                );
                return Ok(*response);
            }
            _ => {}
        }
    }
}
