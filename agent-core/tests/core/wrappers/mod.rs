//! Models that wrap models.

mod cache;
mod fallback;
mod folder;
mod limit;
#[cfg(feature = "redis")]
mod redis;

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use futures_util::stream;
use typed_agent_core::{
    async_trait,
    messages::ModelResponse,
    model::{ModelError, ModelErrorKind, ModelEvent, ModelRequest, ModelStream},
    prelude::*,
    testing::FunctionModel,
};

/// A model that answers "1", then "2", and so on, so that an answer tells when it was made.
fn counting() -> FunctionModel {
    let count = Arc::new(AtomicUsize::new(0));
    FunctionModel::new(async move |request| Ok(request.answer(count.fetch_add(1, Ordering::SeqCst) + 1)?))
}

async fn ask(model: &impl Model, prompt: &str) -> String {
    model.request(&ModelRequest::new(prompt)).await.unwrap().text()
}

async fn failure(model: &impl Model) -> ModelError {
    model.request(&ModelRequest::new("Hi")).await.unwrap_err()
}

/// The text of a stream's deltas, and how it ended.
async fn streamed(model: &impl Model) -> (String, Result<ModelResponse, ModelError>) {
    let mut text = String::new();
    let end = async {
        let mut events = model.request_stream(&ModelRequest::new("Hi")).await?;
        loop {
            match events.next().await.unwrap()? {
                ModelEvent::TextDelta(delta) => text += &delta,
                ModelEvent::Done(response) => return Ok(*response),
                _ => {}
            }
        }
    };
    let end = end.await;
    (text, end)
}

/// A model whose stream opens, gives these deltas and then breaks.
struct Breaking(&'static [&'static str]);

#[async_trait]
impl Model for Breaking {
    fn name(&self) -> &str {
        "breaking"
    }

    async fn request(&self, _: &ModelRequest) -> Result<ModelResponse, ModelError> {
        Err(ModelError::new(ModelErrorKind::Connection, "cut off"))
    }

    async fn request_stream(&self, request: &ModelRequest) -> Result<ModelStream, ModelError> {
        let deltas = self.0.iter().map(|text| Ok(ModelEvent::TextDelta((*text).to_owned())));
        Ok(Box::pin(stream::iter(deltas.chain([Err(self.request(request).await.unwrap_err())]))))
    }
}
