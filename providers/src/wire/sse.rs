//! A [`StreamDecoder`] for the wire APIs that stream server-sent events.

use typed_agent_core::model::{ModelError, ModelErrorKind};
use typed_agent_http::{SseDecoder, SseEvent};

use super::{Accumulator, StreamDecoder};
use crate::error::from_http;

/// Reads the events of one response.
pub(crate) trait EventDecoder: Send {
    /// Reads an event. Blank ones and `[DONE]` do not come here.
    fn event(&mut self, event: &SseEvent<'_>, response: &mut Accumulator) -> Result<(), ModelError>;

    /// Ends the stream, and tells whether the response is whole. `done` is whether `[DONE]` came.
    fn finish(&mut self, done: bool, response: &mut Accumulator) -> Result<bool, ModelError>;

    /// Whether the last event has come, in a stream that has no `[DONE]`.
    fn is_over(&self) -> bool {
        false
    }
}

pub(crate) struct Sse<D> {
    framing: SseDecoder,
    decoder: D,
    done: bool,
}

impl<D: EventDecoder + 'static> Sse<D> {
    pub(crate) fn boxed(decoder: D, event_limit: usize) -> Box<dyn StreamDecoder> {
        Box::new(Self { framing: SseDecoder::new(event_limit), decoder, done: false })
    }
}

impl<D: EventDecoder> StreamDecoder for Sse<D> {
    fn feed(&mut self, bytes: &[u8], response: &mut Accumulator) -> Result<(), ModelError> {
        self.framing.push(bytes);
        while !self.done
            && let Some(event) =
                self.framing.next_event().map_err(|error| from_http("reading the answer", error))?
        {
            match event.data.trim() {
                "" => {}
                "[DONE]" => self.done = true,
                _ => self.decoder.event(&event, response)?,
            }
        }
        Ok(())
    }

    fn finish(&mut self, response: &mut Accumulator) -> Result<bool, ModelError> {
        // What follows the last event may have been read only in part.
        if !self.is_over() {
            self.framing.close();
        }
        self.feed(&[], response).map_err(|error| match error.kind() {
            ModelErrorKind::InvalidResponse => ModelError::new(
                ModelErrorKind::Connection,
                "the stream was cut off in the middle of an event",
            ),
            _ => error,
        })?;
        self.decoder.finish(self.done, response)
    }

    fn is_over(&self) -> bool {
        self.done || self.decoder.is_over()
    }
}
