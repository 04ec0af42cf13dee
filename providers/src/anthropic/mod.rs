//! Anthropic's Messages API.

mod blocks;
mod decode;
mod encode;
mod messages;
mod server_tools;
mod settings;
mod tools;

use typed_agent_core::{
    messages::{FileKind, FileUrl, ModelResponse},
    model::{ModelError, ModelProfile, ProviderToolKind},
};

use self::decode::Decoder;
pub use self::settings::AnthropicSettings;
use crate::{
    Provider,
    claude::Claude,
    http::{Connection, HttpRequest},
    provider::first_set,
    wire::{Accumulator, Call, Codec, Sse, StreamDecoder},
};

const NAME: &str = "anthropic";
const KEY_VARIABLE: &str = "ANTHROPIC_API_KEY";
const TOKEN_VARIABLE: &str = "ANTHROPIC_AUTH_TOKEN";

pub(crate) fn providers() -> Vec<Provider> {
    let provider = Provider::new(NAME, "https://api.anthropic.com", Messages);
    vec![provider.url_variable("ANTHROPIC_BASE_URL").key_variable(KEY_VARIABLE).key_header("x-api-key")]
}

struct Messages;

impl Codec for Messages {
    fn profile(&self, model: &str) -> ModelProfile {
        use ProviderToolKind::{CodeExecution, Mcp, Memory, WebFetch, WebSearch};
        let claude = Claude::named(model);
        let profile =
            claude.profile().compaction(claude.is_at_least((4, 6))).min_compact_at(encode::LEAST_COMPACTED);
        profile.provider_tools(&[WebSearch, WebFetch, CodeExecution, Memory, Mcp])
    }

    fn encode(&self, call: &Call<'_>) -> Result<HttpRequest, ModelError> {
        encode::request(call)
    }

    fn decode(&self, body: &str, response: &mut Accumulator) -> Result<(), ModelError> {
        Decoder::default().whole(body, response)
    }

    fn stream_decoder(&self, event_limit: usize) -> Box<dyn StreamDecoder> {
        Sse::boxed(Decoder::default(), event_limit)
    }

    fn takes_url(&self, file: &FileUrl) -> bool {
        let is_readable =
            file.kind == FileKind::Image || file.media_type.as_deref() == Some("application/pdf");
        is_readable && file.url.starts_with("https://")
    }

    /// Reads the other variables of Anthropic's SDKs. What is set in code wins, so these go first.
    fn connect(&self, connection: &mut Connection) -> Result<(), ModelError> {
        let variable = |name: &str| first_set(&[name.to_owned()]).map(|(_, value)| value);
        let mut headers = Vec::new();
        if connection.credential.is_none()
            && variable(KEY_VARIABLE).is_none()
            && let Some(token) = variable(TOKEN_VARIABLE)
        {
            headers.push(("authorization".to_owned(), format!("Bearer {token}")));
        }
        let custom = variable("ANTHROPIC_CUSTOM_HEADERS").unwrap_or_default();
        let custom = custom.lines().filter_map(|line| line.split_once(':'));
        headers.extend(custom.map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned())));
        connection.headers.splice(..0, headers);
        Ok(())
    }

    fn finds_credential(&self) -> bool {
        first_set(&[TOKEN_VARIABLE.to_owned()]).is_some()
    }

    fn takes_text_files(&self) -> bool {
        true
    }

    fn is_paused(&self, response: &ModelResponse) -> bool {
        let reason = response.provider_details.as_ref().and_then(|details| details.get("finish_reason"));
        reason.is_some_and(|reason| reason == "pause_turn")
    }
}
