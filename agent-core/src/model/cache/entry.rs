//! A response as it is stored. The request is not stored, since it may hold secrets.

use serde::Deserialize;
use serde_json::{Value, json};

use crate::{
    BoxError,
    messages::{ModelResponse, Timestamp},
    model::ModelSettings,
    text_file,
};

const VERSION: u64 = 1;

/// The credentials in these settings, which a response might quote.
pub(super) fn secrets(layers: &[ModelSettings]) -> Vec<String> {
    // A shorter one is a stand-in such as `none`, and would match ordinary words.
    const SHORTEST: usize = 8;
    let headers = layers.iter().flat_map(|layer| &layer.extra_headers).filter(|(name, _)| {
        let name = name.to_ascii_lowercase();
        ["auth", "key", "token", "secret", "cookie"].iter().any(|word| name.contains(word))
    });
    let tokens = layers.iter().flat_map(|layer| &layer.provider_tools).filter_map(|tool| tool.token.as_ref());
    let values =
        headers.map(|(_, value)| value).chain(tokens).map(|value| value.trim_start_matches("Bearer "));
    values.filter(|value| value.len() >= SHORTEST).map(str::to_owned).collect()
}

pub(super) fn write(model: &str, response: &ModelResponse, secrets: &[String]) -> Result<Vec<u8>, BoxError> {
    let mut response = serde_json::to_value(response)?;
    secrets.iter().for_each(|secret| hide(&mut response, secret));
    let mut bytes =
        serde_json::to_vec_pretty(&json!({ "version": VERSION, "model": model, "response": response }))?;
    bytes.push(b'\n');
    Ok(bytes)
}

fn hide(value: &mut Value, secret: &str) {
    match value {
        Value::String(text) if text.contains(secret) => *text = text.replace(secret, "[hidden]"),
        Value::Array(items) => items.iter_mut().for_each(|item| hide(item, secret)),
        Value::Object(fields) => fields.values_mut().for_each(|field| hide(field, secret)),
        _ => {}
    }
}

/// The stored response, as if it had come just now.
pub(super) fn read(bytes: &[u8]) -> Result<ModelResponse, BoxError> {
    #[derive(Deserialize)]
    struct Head {
        version: u64,
    }
    #[derive(Deserialize)]
    struct Entry {
        response: ModelResponse,
    }
    let text = text_file::decode(bytes).ok_or(text_file::NOT_TEXT)?;
    let Head { version } = serde_json::from_str(&text)?;
    if version != VERSION {
        return Err(format!("its format is version {version}, and this typed-agent reads {VERSION}").into());
    }
    let Entry { mut response } =
        serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(&text))?;
    (response.timestamp, response.run_id) = (Timestamp::now(), None);
    response.metadata.get_or_insert_default().insert("cached".to_owned(), true.into());
    Ok(response)
}
