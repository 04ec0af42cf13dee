//! Amazon Bedrock's Converse API. How it is reached is in [`crate::aws`].

mod blocks;
mod decode;
mod encode;
mod frames;
mod layout;
mod messages;
mod models;
mod settings;
mod tools;

use typed_agent_core::{
    messages::FileUrl,
    model::{ModelError, ModelProfile},
};

pub use self::settings::BedrockSettings;
use self::{decode::Decoder, frames::Frames, models::Maker};
use crate::{
    Provider, aws,
    http::{Connection, HttpRequest},
    wire::{Accumulator, Call, Codec, StreamDecoder},
};

pub(crate) fn providers() -> Vec<Provider> {
    vec![aws::provider(Converse)]
}

struct Converse;

impl Codec for Converse {
    fn profile(&self, model: &str) -> ModelProfile {
        Maker::of(model).profile(model)
    }

    fn encode(&self, call: &Call<'_>) -> Result<HttpRequest, ModelError> {
        let action = if call.stream { "converse-stream" } else { "converse" };
        Ok(HttpRequest::new(aws::model_path(call.model, action), Some(encode::body(call)?)))
    }

    fn decode(&self, body: &str, response: &mut Accumulator) -> Result<(), ModelError> {
        Decoder::default().whole(body, response)
    }

    fn stream_decoder(&self, event_limit: usize) -> Box<dyn StreamDecoder> {
        Box::new(Frames::new(event_limit))
    }

    fn takes_url(&self, file: &FileUrl) -> bool {
        file.url.starts_with("s3://")
    }

    fn finds_credential(&self) -> bool {
        aws::has_keys()
    }

    fn connect(&self, connection: &mut Connection) -> Result<(), ModelError> {
        aws::connect(connection)
    }
}
