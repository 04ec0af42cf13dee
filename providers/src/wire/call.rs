//! What a codec is given to write a request.

use std::fmt::Display;

use bytes::Bytes;
use typed_agent_core::{
    messages::{JsonMap, Message},
    model::{ModelError, ModelProfile, ModelRequest, Thinking},
};

use super::MessageMemo;
use crate::error::unsupported;

/// Messages of a shorter history are written afresh, which is cheaper than remembering them.
const LONG_HISTORY: usize = 8;

/// One request to one model.
pub(crate) struct Call<'a> {
    pub(crate) request: &'a ModelRequest,
    /// The request's messages, made fit for this provider. Send these.
    pub(crate) messages: &'a [Message],
    pub(crate) model: &'a str,
    pub(crate) provider: &'a str,
    pub(crate) profile: &'a ModelProfile,
    pub(crate) stream: bool,
    /// Whether the base URL is other than the provider's own.
    pub(crate) is_redirected: bool,
    pub(crate) extra_body: &'a JsonMap,
    pub(crate) encoded: &'a MessageMemo<Bytes>,
}

impl Call<'_> {
    /// Each message as `encode` writes it. The model remembers these, so that a long run writes each
    /// message once: `encode` may depend on the message, the model and its profile, and on nothing else.
    pub(crate) fn encode_messages(
        &self,
        mut encode: impl FnMut(&Message) -> Result<Bytes, ModelError>,
    ) -> Result<Vec<Bytes>, ModelError> {
        let messages = self.messages;
        if messages.len() < LONG_HISTORY {
            return messages.iter().map(encode).collect();
        }
        let known = self.encoded.get(messages);
        let mut encode_new =
            |message| encode(message).inspect(|json| self.encoded.insert(message, json.clone()));
        messages
            .iter()
            .zip(known)
            .map(|(message, known)| known.map_or_else(|| encode_new(message), Ok))
            .collect()
    }

    /// Whether a part with this `provider_name` came from this provider. Only then may its ids,
    /// signatures and thinking be sent.
    pub(crate) fn issued(&self, provider_name: &Option<String>) -> bool {
        provider_name.as_deref() == Some(self.provider)
    }

    /// Whether the settings turn thinking on or off, if they say.
    pub(crate) fn thinks(&self) -> Option<bool> {
        let settings = &self.request.settings;
        settings
            .thinking_budget
            .map(|tokens| tokens > 0)
            .or(settings.thinking.map(|effort| effort != Thinking::Off))
    }

    /// The error for something that this model cannot do, as in `cannot("take a seed")`.
    pub(crate) fn cannot(&self, what: impl Display) -> ModelError {
        unsupported(format!("the model `{}` of {} cannot {what}", self.model, self.provider))
    }
}
