//! OpenAI's Responses API, and the services that copy it.

mod assistant;
mod decode;
mod dialect;
mod encode;
mod hosted_calls;
mod hosted_tools;
mod input;
mod item;
mod options;
mod services;
mod slot;
mod slots;
mod stream;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use typed_agent_core::{
    messages::{FileKind, FileUrl, ModelResponse},
    model::{ModelError, ModelProfile},
};

pub(crate) use self::services::providers;
use self::{dialect::Dialect, stream::Decoder};
use crate::{
    http::HttpRequest,
    media,
    wire::{Accumulator, Call, Codec, Sse, StreamDecoder},
};

const ESCAPED_IN_ID: &AsciiSet = &NON_ALPHANUMERIC.remove(b'_').remove(b'-');

impl Codec for Dialect {
    fn profile(&self, model: &str) -> ModelProfile {
        (self.profile)(model)
    }

    fn encode(&self, call: &Call<'_>) -> Result<HttpRequest, ModelError> {
        Ok(HttpRequest::new("/responses", Some(encode::body(self, call)?)))
    }

    fn decode(&self, body: &str, response: &mut Accumulator) -> Result<(), ModelError> {
        decode::whole(body, response)
    }

    fn stream_decoder(&self, event_limit: usize) -> Box<dyn StreamDecoder> {
        Sse::boxed(Decoder::default(), event_limit)
    }

    fn takes_url(&self, file: &FileUrl) -> bool {
        let is_binary = file.media_type.as_deref().is_some_and(|media_type| !media::is_text(media_type));
        self.fetches_urls && (file.kind == FileKind::Image || file.kind == FileKind::Document && is_binary)
    }

    fn poll(&self, response: &ModelResponse) -> Option<HttpRequest> {
        let id = response.provider_response_id.as_deref().filter(|_| decode::is_pending(response))?;
        Some(HttpRequest::new(format!("/responses/{}", utf8_percent_encode(id, ESCAPED_IN_ID)), None))
    }
}
