//! OpenAI's Chat Completions, and the many services that copy it.

pub(crate) mod assistant;
mod calls;
mod chunk;
mod decode;
pub(crate) mod dialect;
mod encode;
mod extras;
mod frame;
pub(crate) mod messages;
pub(crate) mod models;
mod options;
mod reasoning;
pub(crate) mod schemas;
mod services;
mod settings;
mod think_tags;

use typed_agent_core::{
    messages::{FileKind, FileUrl},
    model::{ModelError, ModelProfile},
};

pub use self::settings::OpenAiSettings;
use self::{decode::Decoder, dialect::Dialect};
pub(crate) use self::{encode::write_response_format, services::providers};
use crate::{
    http::HttpRequest,
    media,
    wire::{Accumulator, Call, Codec, Sse, StreamDecoder},
};

impl Codec for Dialect {
    fn profile(&self, model: &str) -> ModelProfile {
        (self.profile)(model)
    }

    fn encode(&self, call: &Call<'_>) -> Result<HttpRequest, ModelError> {
        Ok(HttpRequest::new("/chat/completions", Some(encode::body(self, call)?)))
    }

    fn decode(&self, body: &str, response: &mut Accumulator) -> Result<(), ModelError> {
        Decoder::default().whole(body, response)
    }

    fn stream_decoder(&self, event_limit: usize) -> Box<dyn StreamDecoder> {
        Sse::boxed(Decoder::default(), event_limit)
    }

    fn takes_call_id(&self, id: &str) -> bool {
        match self.mistral {
            true => id.len() == 9 && id.bytes().all(|byte| byte.is_ascii_alphanumeric()),
            false => (1..=40).contains(&id.len()),
        }
    }

    fn takes_url(&self, file: &FileUrl) -> bool {
        let is_text =
            file.kind == FileKind::Document && file.media_type.as_deref().is_none_or(media::is_text);
        self.urls.contains(&file.kind) && !is_text
    }
}
