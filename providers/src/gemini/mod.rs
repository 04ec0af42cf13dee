//! Google's `generateContent`, on the Gemini API and on Vertex AI.

mod chunk;
mod contents;
mod decode;
mod encode;
mod family;
mod grounding;
mod model_turn;
mod parts;
mod provider_runs;
mod schemas;
mod settings;
mod thinking;
mod tools;
mod vertex;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::Url;
use typed_agent_core::{
    messages::{FileUrl, ModelResponse},
    model::{ModelError, ModelProfile},
};

pub use self::settings::GoogleSettings;
use self::{decode::Decoder, family::Family, vertex::Vertex};
use crate::{
    Provider,
    error::config,
    http::{Connection, HttpRequest, versioned},
    wire::{Accumulator, Call, Codec, Sse, StreamDecoder},
};

const HOST: &str = "generativelanguage.googleapis.com";
const URL_VARIABLE: &str = "GOOGLE_GEMINI_BASE_URL";
const KEY_HEADER: &str = "x-goog-api-key";
/// Where a part's `provider_details` keep its signature.
const SIGNATURE: &str = "thought_signature";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'/').remove(b'@');

pub(crate) fn providers() -> Vec<Provider> {
    let gemini = Provider::new("google", format!("https://{HOST}/v1beta"), Gemini { vertex: None })
        .prefixes(&["google", "google-gla"])
        .key_variable("GOOGLE_API_KEY")
        .key_variable("GEMINI_API_KEY")
        .key_header(KEY_HEADER)
        .url_variable(URL_VARIABLE);
    vec![gemini, Vertex::default().provider()]
}

struct Gemini {
    vertex: Option<Vertex>,
}

impl Gemini {
    fn is_vertex(&self) -> bool {
        self.vertex.is_some()
    }

    fn path(&self, call: &Call<'_>) -> Result<String, ModelError> {
        let name = call.model.strip_prefix("models/").unwrap_or(call.model);
        if name.split('/').any(|step| matches!(step, "" | "." | "..")) || name.starts_with("projects/") {
            return Err(config(format!(
                "`{name}` is not a model's name. Write one such as `gemini-2.5-flash`, \
                 or for a tuned model `tunedModels/NAME` or `endpoints/ID`"
            )));
        }
        let collection = match name.split_once('/') {
            Some(("tunedModels" | "endpoints" | "publishers", _)) => "",
            _ if self.is_vertex() => "publishers/google/models/",
            _ => "models/",
        };
        let method = if call.stream { "streamGenerateContent?alt=sse" } else { "generateContent" };
        Ok(format!("/{collection}{}:{method}", utf8_percent_encode(name, ESCAPED)))
    }
}

impl Codec for Gemini {
    fn profile(&self, model: &str) -> ModelProfile {
        Family::of(model).profile(self.is_vertex())
    }

    fn encode(&self, call: &Call<'_>) -> Result<HttpRequest, ModelError> {
        Ok(HttpRequest::new(self.path(call)?, Some(encode::body(self, call)?)))
    }

    fn decode(&self, body: &str, response: &mut Accumulator) -> Result<(), ModelError> {
        Decoder::default().whole(body, response)
    }

    fn stream_decoder(&self, event_limit: usize) -> Box<dyn StreamDecoder> {
        Sse::boxed(Decoder::default(), event_limit)
    }

    /// Only what Google alone can read. Its own fetching of the web is refused by many sites.
    fn takes_url(&self, file: &FileUrl) -> bool {
        let Ok(url) = Url::parse(&file.url) else { return false };
        is_youtube(&url) || if self.is_vertex() { url.scheme() == "gs" } else { url.host_str() == Some(HOST) }
    }

    fn connect(&self, connection: &mut Connection) -> Result<(), ModelError> {
        match &self.vertex {
            Some(vertex) => vertex.connect(connection)?,
            None => connection.change_path(URL_VARIABLE, |path| versioned(path, "v1beta")),
        }
        Ok(())
    }

    fn is_paused(&self, response: &ModelResponse) -> bool {
        decode::continuation(response).is_some()
    }
}

fn is_youtube(url: &Url) -> bool {
    matches!(url.host_str(), Some("youtu.be" | "youtube.com" | "www.youtube.com" | "m.youtube.com"))
}
