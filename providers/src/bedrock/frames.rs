//! Cuts a stream into AWS's binary event frames.

use aws_smithy_eventstream::frame::read_message_from;
use aws_smithy_types::event_stream::Message;
use bytes::BytesMut;
use serde_json::json;
use typed_agent_core::model::{ModelError, ModelErrorKind};
use typed_agent_http::HttpError;

use super::Decoder;
use crate::{
    error::{from_http, invalid_response},
    wire::{Accumulator, StreamDecoder, error_message, provider_error},
};

/// Two lengths and two checksums.
const EMPTY_FRAME: usize = 16;

pub(super) struct Frames {
    unread: BytesMut,
    limit: usize,
    decoder: Decoder,
}

impl Frames {
    pub(super) fn new(limit: usize) -> Self {
        Self { unread: BytesMut::new(), limit, decoder: Decoder::default() }
    }

    fn next(&mut self) -> Result<Option<Message>, ModelError> {
        let Some(length) = self.unread.first_chunk().map(|length| u32::from_be_bytes(*length) as usize)
        else {
            return Ok(None);
        };
        // No length that the format allows starts with a printable byte.
        if length < EMPTY_FRAME || self.unread.first().is_some_and(u8::is_ascii_graphic) {
            return Err(invalid_response("it is not an AWS event stream, so check the base URL"));
        } else if length > self.limit {
            return Err(from_http("reading the answer", HttpError::EventTooLarge(self.limit)));
        } else if length > self.unread.len() {
            return Ok(None);
        }
        let frame = read_message_from(self.unread.split_to(length).freeze());
        frame.map(Some).map_err(|error| invalid_response(format_args!("an event frame is damaged: {error}")))
    }
}

impl StreamDecoder for Frames {
    fn feed(&mut self, bytes: &[u8], response: &mut Accumulator) -> Result<(), ModelError> {
        self.unread.extend_from_slice(bytes);
        while let Some(frame) = self.next()? {
            let header = |name: &str| {
                let header = frame.headers().iter().find(|header| header.name().as_str() == name)?;
                Some(header.value().as_string().ok()?.as_str())
            };
            let payload = String::from_utf8_lossy(frame.payload());
            let name = header(":event-type").unwrap_or_default();
            let fault = header(":exception-type").or(header(":error-code"));
            if let Some(fault) = fault.or(name.ends_with("Exception").then_some(name)) {
                let message = header(":error-message").map(str::to_owned).or_else(|| error_message(&payload));
                return Err(failure(fault, message));
            }
            self.decoder.event(name, &payload, response)?;
        }
        Ok(())
    }

    fn finish(&mut self, response: &mut Accumulator) -> Result<bool, ModelError> {
        if !self.unread.is_empty() {
            return Err(ModelError::new(
                ModelErrorKind::Connection,
                "the stream was cut off in the middle of an event",
            ));
        }
        Ok(self.decoder.finish(response))
    }

    fn is_over(&self) -> bool {
        self.unread.is_empty() && self.decoder.is_over()
    }
}

/// A fault inside a stream, with the status that it has outside one, which decides on a retry.
fn failure(name: &str, message: Option<String>) -> ModelError {
    let code = match name.to_ascii_lowercase().trim_end_matches("exception") {
        "throttling" => 429,
        "modeltimeout" => 408,
        "serviceunavailable" => 503,
        "internalserver" | "internalfailure" | "modelstreamerror" => 500,
        _ => 400,
    };
    provider_error(
        &json!({ "type": name, "code": code, "message": message.as_deref().unwrap_or(name) }).to_string(),
    )
}
