//! One answer of a model, which may take several exchanges: polls, and the rest of a paused turn.

use std::{sync::Arc, time::Duration};

use typed_agent_core::{
    messages::ModelResponse,
    model::{ModelError, ModelRequest, check_requests_allowed},
};
use typed_agent_http::Deadline;

use super::{Inner, call_ids, check::check, files::Files, reader::Reader};
use crate::{error::invalid_response, http::HttpRequest, wire::Call};

const MOST_PAUSES: u32 = 50;
const FIRST_POLL: Duration = Duration::from_millis(250);
const SLOWEST_POLL: Duration = Duration::from_secs(5);

pub(super) struct Turn {
    model: Arc<Inner>,
    stream: bool,
    deadline: Deadline,
    poll_after: Duration,
    pauses: u32,
    /// What came before the last pause.
    earlier: Option<Box<ModelResponse>>,
}

impl Turn {
    pub(super) fn new(model: &Arc<Inner>, request: &ModelRequest, stream: bool) -> Self {
        let deadline =
            Deadline::after(request.settings.timeout.unwrap_or(model.setup.endpoint.timeouts.request));
        Self { model: model.clone(), stream, deadline, poll_after: FIRST_POLL, pauses: 0, earlier: None }
    }

    /// Checks, writes and sends `request`, and reads up to the first output.
    pub(super) async fn send(&self, request: &ModelRequest) -> Result<Box<Reader>, ModelError> {
        let Inner { setup, profile, encoded, files, .. } = &*self.model;
        check_requests_allowed()?;
        setup.endpoint.ready()?;
        let call = Call {
            request,
            messages: &request.messages,
            model: &setup.name,
            provider: &setup.provider.name,
            profile,
            stream: self.stream,
            is_redirected: setup.endpoint.is_redirected,
            extra_body: &setup.extra_body,
            encoded,
        };
        check(&call)?;
        let codec = &*setup.provider.codec;
        let outgoing = {
            let mut messages = request.messages.clone();
            if Files::are_in(&messages) {
                // Boxed, so that a request without files does not carry the room for a download.
                Box::pin(files.prepare(&mut messages, &call, setup, self.deadline)).await?;
            }
            call_ids::fit(&mut messages, &call, codec);
            codec.encode(&Call { messages: &messages, ..call })?
        };
        self.open(outgoing, request).await
    }

    async fn open(
        &self,
        mut outgoing: HttpRequest,
        request: &ModelRequest,
    ) -> Result<Box<Reader>, ModelError> {
        let setup = &self.model.setup;
        outgoing.extra_headers.extend(request.settings.extra_headers.clone());
        let idle = self.stream.then_some(setup.endpoint.timeouts.idle);
        let read = |exchange| Reader::open(setup.clone(), exchange, self.stream);
        setup.endpoint.send(&outgoing, self.deadline, idle, read).await
    }

    /// Reads on, and gives the answer once it is whole. Call it when `reader` has no event waiting.
    pub(super) async fn advance(
        &mut self,
        reader: &mut Box<Reader>,
        request: &ModelRequest,
    ) -> Result<Option<Box<ModelResponse>>, ModelError> {
        match reader.advance().await? {
            Some(response) if self.is_whole(&response) => Ok(Some(response)),
            // Boxed, since a stream makes and moves this future at every event.
            Some(response) => Box::pin(self.go_on(response, reader, request)).await,
            None => Ok(None),
        }
    }

    /// Whether the answer took one exchange.
    fn is_whole(&self, response: &ModelResponse) -> bool {
        let codec = &self.model.setup.provider.codec;
        self.earlier.is_none() && codec.poll(response).is_none() && !codec.is_paused(response)
    }

    /// Gives the answer if `response` ends it, and otherwise opens the next exchange.
    async fn go_on(
        &mut self,
        mut response: Box<ModelResponse>,
        reader: &mut Box<Reader>,
        request: &ModelRequest,
    ) -> Result<Option<Box<ModelResponse>>, ModelError> {
        let codec = &self.model.setup.provider.codec;
        if let Some(poll) = codec.poll(&response) {
            tokio::time::sleep(self.poll_after.min(self.deadline.remaining())).await;
            self.poll_after = SLOWEST_POLL.min(self.poll_after * 2);
            *reader = Box::pin(self.open(poll, request)).await?;
            return Ok(None);
        }
        let is_paused = codec.is_paused(&response);
        if let Some(earlier) = self.earlier.take() {
            prepend(*earlier, &mut response);
        }
        if !is_paused {
            return Ok(Some(response));
        }
        self.pauses += 1;
        if self.pauses > MOST_PAUSES {
            return Err(invalid_response(format_args!("it paused one turn more than {MOST_PAUSES} times")));
        }
        let mut resumed = Box::new(request.clone());
        resumed.messages.to_mut().push(ModelResponse::clone(&response).into());
        self.earlier = Some(response);
        *reader = Box::pin(self.send(&resumed)).await?;
        Ok(None)
    }
}

fn prepend(earlier: ModelResponse, response: &mut ModelResponse) {
    response.parts.splice(..0, earlier.parts);
    let (usage, earlier) = (&mut response.usage, earlier.usage);
    for (total, more) in [
        (&mut usage.input_tokens, earlier.input_tokens),
        (&mut usage.output_tokens, earlier.output_tokens),
        (&mut usage.cache_read_tokens, earlier.cache_read_tokens),
        (&mut usage.cache_write_tokens, earlier.cache_write_tokens),
        (&mut usage.reasoning_tokens, earlier.reasoning_tokens),
    ] {
        *total = total.saturating_add(more);
    }
}
