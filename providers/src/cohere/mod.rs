//! Cohere's Chat API, version 2.

mod chunk;
mod decode;
mod encode;
mod messages;
mod schemas;
mod settings;

use typed_agent_core::{
    messages::{FileKind, FileUrl},
    model::{ModelError, ModelProfile},
};

use self::decode::Decoder;
pub use self::settings::CohereSettings;
use crate::{
    Provider,
    http::{Connection, HttpRequest, versioned},
    wire::{Accumulator, Call, Codec, Sse, StreamDecoder},
};

const URL_VARIABLE: &str = "CO_API_URL";
/// The key in `provider_details` that marks thinking as the plan before some calls.
const PLAN: &str = "tool_plan";

pub(crate) fn providers() -> Vec<Provider> {
    let cohere = Provider::new("cohere", "https://api.cohere.com/v2", Cohere);
    vec![cohere.key_variable("CO_API_KEY").key_variable("COHERE_API_KEY").url_variable(URL_VARIABLE)]
}

struct Cohere;

impl Codec for Cohere {
    fn profile(&self, model: &str) -> ModelProfile {
        let is = |prefixes: &[&str]| prefixes.iter().any(|prefix| model.starts_with(prefix));
        let is_plain = is(&["command-r", "command-a-03", "command-a-translate", "c4ai-aya-expanse"]);
        let only_sees = is(&["command-a-vision", "c4ai-aya-vision"]);
        let is_aya = is(&["c4ai-aya"]);
        let (tools, thinks) = (!only_sees && !is_aya, !is_plain && !only_sees);
        ModelProfile::default()
            .tools(tools)
            .strict_tools(tools)
            // Models that think are reported to refuse `tool_choice`.
            .forced_tool_choice(!thinks && (!is(&["command-r"]) || is(&["command-r7b"])))
            .named_tool_choice(false)
            .json_schema(!is_aya)
            .json_mode(!is_aya)
            .images(!is_plain && !is(&["command-a-reasoning"]))
            .thinking(thinks)
            .thinking_budget(thinks)
            .thinking_summary(thinks)
            .prompt_cache(true)
    }

    fn encode(&self, call: &Call<'_>) -> Result<HttpRequest, ModelError> {
        Ok(HttpRequest::new("/chat", Some(encode::body(call)?)))
    }

    fn decode(&self, body: &str, response: &mut Accumulator) -> Result<(), ModelError> {
        Decoder::default().whole(body, response)
    }

    fn stream_decoder(&self, event_limit: usize) -> Box<dyn StreamDecoder> {
        Sse::boxed(Decoder::default(), event_limit)
    }

    fn takes_url(&self, file: &FileUrl) -> bool {
        file.kind == FileKind::Image
    }

    fn connect(&self, connection: &mut Connection) -> Result<(), ModelError> {
        connection.change_path(URL_VARIABLE, |path| versioned(path, "v2"));
        Ok(())
    }
}
