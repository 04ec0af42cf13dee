//! What a wire API implements, and what it is given to do so. Nothing here does I/O.

mod accumulator;
mod body;
mod call;
mod errors;
mod memo;
mod path;
mod sse;
mod tools;

use serde::Deserialize;
use typed_agent_core::{
    messages::{FileUrl, ModelResponse},
    model::{ModelError, ModelProfile},
};

pub(crate) use accumulator::Accumulator;
pub(crate) use body::{Body, merge, to_json};
pub(crate) use call::Call;
pub(crate) use errors::{error_message, excerpt, is_refused_call, is_transient_error, provider_error};
pub(crate) use memo::MessageMemo;
pub(crate) use sse::{EventDecoder, Sse};
pub(crate) use tools::{Force, ToolPlan};

use crate::{
    error::invalid_response,
    http::{Connection, HttpRequest},
};

/// One wire API, with the quirks of one service.
///
/// An error with a failing status never reaches a codec: [`error_message`] reads those of every
/// service. For one inside a successful reply, return [`provider_error`].
pub(crate) trait Codec: Send + Sync + 'static {
    /// What the model of this name can do. A name that is not known gets the benefit of the doubt.
    fn profile(&self, model: &str) -> ModelProfile;

    /// Writes a request. It has been checked against the profile, and in `call.messages` text files
    /// have become text unless it [takes them](Self::takes_text_files), and the only
    /// URLs are those that it [takes](Self::takes_url).
    fn encode(&self, call: &Call<'_>) -> Result<HttpRequest, ModelError>;

    /// Reads a whole response.
    fn decode(&self, body: &str, response: &mut Accumulator) -> Result<(), ModelError>;

    /// Starts reading a streamed response, whose events may have `event_limit` bytes each.
    fn stream_decoder(&self, event_limit: usize) -> Box<dyn StreamDecoder>;

    /// Whether the provider fetches this file itself. If not, it is downloaded and sent as bytes.
    fn takes_url(&self, _file: &FileUrl) -> bool {
        false
    }

    /// Whether it is given text files as files. If not, they become text first.
    fn takes_text_files(&self) -> bool {
        false
    }

    /// Whether the provider takes a tool call with this id from another provider. If not, the call and
    /// its result get one of nine letters and digits. The provider's own ids always stay.
    fn takes_call_id(&self, id: &str) -> bool {
        (1..=64).contains(&id.len())
            && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
    }

    /// Fills in what a [`Provider`](crate::Provider) cannot say as data, such as a URL made from a
    /// region, or a credential that signs.
    fn connect(&self, _connection: &mut Connection) -> Result<(), ModelError> {
        Ok(())
    }

    /// Whether [`connect`](Self::connect) would find a credential that is not in a key variable.
    fn finds_credential(&self) -> bool {
        false
    }

    /// For a response that is still being made in the background, the request that asks for it again.
    fn poll(&self, _response: &ModelResponse) -> Option<HttpRequest> {
        None
    }

    /// Whether the provider paused this turn, and wants it sent back to carry on.
    fn is_paused(&self, _response: &ModelResponse) -> bool {
        false
    }
}

/// Reads one streamed response from its bytes. For server-sent events, use [`Sse`].
pub(crate) trait StreamDecoder: Send {
    /// Reads the next bytes, which may be cut anywhere.
    fn feed(&mut self, bytes: &[u8], response: &mut Accumulator) -> Result<(), ModelError>;

    /// Ends the stream, and tells whether the provider had said that the response is whole.
    fn finish(&mut self, response: &mut Accumulator) -> Result<bool, ModelError>;

    /// Whether the stream's last event has come, so that there is no need to wait for the body's end.
    fn is_over(&self) -> bool {
        false
    }
}

/// Parses a provider's JSON. An error names the field that did not fit.
pub(crate) fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, ModelError> {
    serde_json::from_str(json).map_err(|error| unreadable(json, &error))
}

fn unreadable(json: &str, error: &serde_json::Error) -> ModelError {
    let reason = match path::of_error(json, error) {
        Some(path) => format!("{path}: {error}"),
        None => error.to_string(),
    };
    invalid_response(excerpt(&reason)).with_body(json)
}
