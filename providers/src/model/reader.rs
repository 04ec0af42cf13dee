//! Reads one reply into a response.
//!
//! The body's first bytes decide how, since content types lie, and some servers stream when they
//! were not asked to, or do not when they were.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use typed_agent_core::{
    messages::ModelResponse,
    model::{ModelError, ModelErrorKind, ModelEvent},
};
use typed_agent_http::HttpError;

use super::Setup;
use crate::{
    error::invalid_response,
    http::{Exchange, Failure},
    wire::{Accumulator, StreamDecoder, excerpt},
};

/// How long the end of the body may lag behind the last event. Reading it keeps the connection usable.
const END_OF_BODY: Duration = Duration::from_millis(100);

pub(super) struct Reader {
    setup: Arc<Setup>,
    exchange: Exchange,
    accumulator: Accumulator,
    /// None once the body has been read.
    decoder: Option<Box<dyn StreamDecoder>>,
    /// Held back until the events before it have been taken.
    failure: Option<Failure>,
}

impl Reader {
    /// Reads up to the first event, or to the end if none are wanted. Until then a retry repeats nothing.
    pub(super) async fn open(
        setup: Arc<Setup>,
        exchange: Exchange,
        stream: bool,
    ) -> Result<Box<Self>, Failure> {
        let mut reader = Box::new(Self {
            setup,
            exchange,
            accumulator: Accumulator::new(stream),
            decoder: None,
            failure: None,
        });
        reader.failure = reader.start(stream).await.err();
        while reader.decoder.is_some() && reader.failure.is_none() && !reader.accumulator.has_event() {
            reader.failure = reader.read().await.err();
        }
        match reader.failure.take_if(|_| !reader.accumulator.has_event()) {
            Some(failure) => Err(failure),
            None => Ok(reader),
        }
    }

    pub(super) fn next_event(&mut self) -> Option<ModelEvent> {
        self.accumulator.next_event()
    }

    /// Reads more of the body, or gives the response if there is no more.
    pub(super) async fn advance(&mut self) -> Result<Option<Box<ModelResponse>>, ModelError> {
        if let Some(failure) = self.failure.take() {
            return Err(failure.error);
        }
        if self.decoder.is_none() {
            return Ok(Some(Box::new(self.accumulator.take(&self.setup.provider.name, &self.setup.name))));
        }
        self.failure = self.read().await.err();
        Ok(None)
    }

    async fn start(&mut self, stream: bool) -> Result<(), Failure> {
        let limits = self.setup.endpoint.limits;
        let mut head = Vec::new();
        let mut opening = None;
        // Three bytes may be a byte order mark, and a gateway may send blanks to keep the connection.
        while opening.is_none() {
            let Some(chunk) = self.chunk(if stream { limits.stream } else { limits.body }).await? else {
                return Err(self
                    .exchange
                    .failure(ModelError::new(ModelErrorKind::Connection, "the answer is empty")));
            };
            opening = chunk
                .iter()
                .copied()
                .find(|byte| !byte.is_ascii_whitespace() && !b"\xEF\xBB\xBF".contains(byte));
            head.extend_from_slice(&chunk);
        }
        let decoded = if matches!(opening, Some(b'{' | b'[' | b'<')) {
            while let Some(chunk) = self.chunk(limits.body).await? {
                head.extend_from_slice(&chunk);
            }
            let body = String::from_utf8(head)
                .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into());
            match body.trim_start_matches('\u{feff}').trim_start() {
                page if page.starts_with('<') => Err(invalid_response(format_args!(
                    "it is a web page, so check the base URL: {}",
                    excerpt(page)
                ))),
                json => self.setup.provider.codec.decode(json, &mut self.accumulator),
            }
        } else {
            self.decoder
                .insert(self.setup.provider.codec.stream_decoder(limits.event))
                .feed(&head, &mut self.accumulator)
        };
        decoded.map_err(|error| self.exchange.failure(error))
    }

    async fn read(&mut self) -> Result<(), Failure> {
        let limit = self.setup.endpoint.limits.stream;
        let chunk = if self.decoder.as_ref().is_some_and(|decoder| decoder.is_over()) {
            let rest = async { while let Ok(Some(_)) = self.exchange.reply.chunk(limit).await {} };
            _ = Box::pin(tokio::time::timeout(END_OF_BODY, rest)).await;
            None
        } else {
            self.chunk(limit).await?
        };
        let decoded = match (chunk, &mut self.decoder) {
            (Some(chunk), Some(decoder)) => decoder.feed(&chunk, &mut self.accumulator),
            _ => self.finish(),
        };
        decoded.map_err(|error| self.exchange.failure(error))
    }

    fn finish(&mut self) -> Result<(), ModelError> {
        let Some(mut decoder) = self.decoder.take() else { return Ok(()) };
        let is_whole = decoder.finish(&mut self.accumulator)?;
        if is_whole || self.setup.accept_unfinished_streams && !self.accumulator.response.parts.is_empty() {
            return Ok(());
        }
        let message = "the stream was cut off before the answer was finished. \
                       If this server never marks the end, set `accept_unfinished_streams`";
        Err(ModelError::new(ModelErrorKind::Connection, message))
    }

    async fn chunk(&mut self, limit: usize) -> Result<Option<Bytes>, Failure> {
        self.exchange.reply.chunk(limit).await.map_err(|error| self.http_failure(error))
    }

    fn http_failure(&self, error: HttpError) -> Failure {
        let Failure { error, transient } = self.setup.endpoint.failure(error);
        Failure { error: self.exchange.identify(error), transient }
    }
}
