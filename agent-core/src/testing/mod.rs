//! Models for tests, which need no key and no network.
//!
//! | model | answers with |
//! | --- | --- |
//! | [`TestModel`] | a call of every tool, then an output, with data made from the schemas |
//! | [`ScriptedModel`] | the responses that you list |
//! | [`FunctionModel`] | what your closure returns |
//!
//! Put one in with [`Agent::with_model`](crate::Agent::with_model) or
//! [`Agent::overriding`](crate::Agent::overriding).

mod embedding;
mod function;
mod log;
mod scripted;
mod test_model;

use futures_util::stream;

pub use embedding::TestEmbeddingModel;
pub use function::FunctionModel;
pub use scripted::ScriptedModel;
pub use test_model::TestModel;

pub use crate::model::gate::{allow_model_requests, forbid_model_requests};
use crate::{
    messages::ModelResponse,
    model::{ModelEvent, ModelProfile, ModelStream},
};

const PROVIDER: &str = "test";
const CHARS_PER_DELTA: usize = 4;

fn every_mode() -> ModelProfile {
    ModelProfile::default().json_schema(true).json_mode(true)
}

/// Streams a response in pieces about as small as a real model's.
fn in_pieces(response: ModelResponse) -> ModelStream {
    let deltas = ModelEvent::deltas(&response, |text| {
        text.chars().collect::<Vec<_>>().chunks(CHARS_PER_DELTA).map(String::from_iter).collect()
    });
    Box::pin(stream::iter(deltas.into_iter().chain([ModelEvent::Done(Box::new(response))]).map(Ok)))
}

/// Implements [`Model`](crate::Model) for a type with a `respond` method.
macro_rules! impl_model {
    ($model:ty, $name:literal) => {
        #[async_trait::async_trait]
        impl $crate::Model for $model {
            fn name(&self) -> &str {
                $name
            }

            fn provider(&self) -> &str {
                $crate::testing::PROVIDER
            }

            fn profile(&self) -> $crate::model::ModelProfile {
                $crate::testing::every_mode()
            }

            async fn request(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
                self.respond(request).await
            }

            async fn request_stream(
                &self,
                request: &ModelRequest,
            ) -> Result<$crate::model::ModelStream, ModelError> {
                self.respond(request).await.map($crate::testing::in_pieces)
            }
        }
    };
}
use impl_model;
