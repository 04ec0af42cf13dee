//! Voyage's row. It serves embeddings alone.

use typed_agent_core::model::{ModelError, ModelProfile};

use crate::{
    Provider,
    error::unsupported,
    http::HttpRequest,
    wire::{Accumulator, Call, Codec, StreamDecoder},
};

pub(crate) fn providers() -> Vec<Provider> {
    let voyage =
        Provider::new("voyage", "https://api.voyageai.com/v1", NoAnswers).prefixes(&["voyage", "voyageai"]);
    vec![voyage.key_variable("VOYAGE_API_KEY").url_variable("VOYAGE_BASE_URL").default_path("/v1")]
}

struct NoAnswers;

fn refusal() -> ModelError {
    unsupported("`voyage` has only embedding models. Call `embedder` in place of `model`")
}

impl Codec for NoAnswers {
    fn profile(&self, _: &str) -> ModelProfile {
        ModelProfile::default()
    }

    fn encode(&self, _: &Call<'_>) -> Result<HttpRequest, ModelError> {
        Err(refusal())
    }

    fn decode(&self, _: &str, _: &mut Accumulator) -> Result<(), ModelError> {
        Err(refusal())
    }

    fn stream_decoder(&self, _: usize) -> Box<dyn StreamDecoder> {
        Box::new(Self)
    }
}

impl StreamDecoder for NoAnswers {
    fn feed(&mut self, _: &[u8], _: &mut Accumulator) -> Result<(), ModelError> {
        Err(refusal())
    }

    fn finish(&mut self, _: &mut Accumulator) -> Result<bool, ModelError> {
        Err(refusal())
    }
}
