//! From a call's result to what the model is shown.

use std::{collections::HashSet, time::Duration};

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use futures_util::future::join_all;
use rmcp::model::{CallToolResult, ContentBlock, ReadResourceRequestParams, Resource, ResourceContents};
use serde_json::{Value, json};
use typed_agent_core::{
    ToolError,
    messages::{BinaryContent, FileKind},
    model::ModelProfile,
    tool::{ToolFailure, ToolOutput},
};

use super::connection::Connection;

/// A server links to a resource in place of sending it when it may be large, so few are read.
const MOST_LINKS_READ: usize = 8;
const LARGEST_LINK_READ: usize = 256 * 1024;
const LONGEST_READ: Duration = Duration::from_secs(30);
/// What every provider takes, if it takes that kind of file. Any other type would fail the run.
const PORTABLE: [&str; 7] =
    ["image/png", "image/jpeg", "image/gif", "image/webp", "application/pdf", "audio/wav", "audio/mpeg"];

pub(super) async fn read(
    result: CallToolResult,
    connection: &Connection,
    profile: &ModelProfile,
) -> Result<ToolOutput, ToolError> {
    let is_error = result.is_error == Some(true);
    let links = result.content.iter().filter_map(ContentBlock::as_resource_link);
    let links = links.take(if is_error { 0 } else { MOST_LINKS_READ });
    let mut linked = join_all(links.map(|link| follow(link, connection))).await.into_iter();

    let mut shown = Shown { profile, values: Vec::new(), files: Vec::new(), encoded: Vec::new() };
    for block in result.content {
        match block {
            ContentBlock::Text(text) => shown.values.push(text.text.into()),
            ContentBlock::Image(image) => shown.file(image.data, &image.mime_type, None),
            ContentBlock::Audio(audio) => shown.file(audio.data, &audio.mime_type, None),
            ContentBlock::Resource(embedded) => shown.resource(embedded.resource),
            ContentBlock::ResourceLink(link) => match linked.next().flatten() {
                Some(contents) => contents.into_iter().for_each(|contents| shown.resource(contents)),
                None => shown.values.push(json!(link)),
            },
            other => shown.values.push(json!(other)),
        }
    }
    let Shown { values, files, encoded, .. } = shown;
    let value = combine(values, result.structured_content.filter(|value| !value.is_null()), &encoded);
    if is_error {
        let text = match value {
            Some(Value::String(text)) => text,
            Some(other) => other.to_string(),
            None => "It gave no reason.".to_owned(),
        };
        return Err(ToolFailure::new(connection.secrets.mask(&text)).into());
    }
    let nothing =
        if files.is_empty() { "It is done, and there is no result." } else { "The result is attached." };
    let output = ToolOutput::new(value.unwrap_or_else(|| nothing.into())).metadata(json!(result.meta));
    Ok(files.into_iter().fold(output, ToolOutput::file))
}

/// The server is asked for it. A link is never fetched from here, whatever its scheme.
async fn follow(link: &Resource, connection: &Connection) -> Option<Vec<ResourceContents>> {
    connection.service.peer_info()?.capabilities.resources.as_ref()?;
    if link.size.is_some_and(|size| size > LARGEST_LINK_READ as u64) {
        return None;
    }
    let reading = connection.service.read_resource(ReadResourceRequestParams::new(&link.uri));
    let contents = tokio::time::timeout(LONGEST_READ, reading).await.ok()?.ok()?.contents;
    let size = |contents: &ResourceContents| match contents {
        ResourceContents::TextResourceContents { text, .. } => text.len(),
        ResourceContents::BlobResourceContents { blob, .. } => blob.len() / 4 * 3,
        _ => 0,
    };
    (!contents.is_empty() && contents.iter().map(size).sum::<usize>() <= LARGEST_LINK_READ)
        .then_some(contents)
}

struct Shown<'a> {
    profile: &'a ModelProfile,
    values: Vec<Value>,
    files: Vec<BinaryContent>,
    /// Each file as it was sent.
    encoded: Vec<Value>,
}

impl Shown<'_> {
    fn resource(&mut self, contents: ResourceContents) {
        match contents {
            ResourceContents::TextResourceContents { uri, text, .. } => {
                self.values.push(json!({ "uri": uri, "text": text }));
            }
            ResourceContents::BlobResourceContents { uri, mime_type, blob, .. } => {
                self.file(blob, mime_type.as_deref().unwrap_or("application/octet-stream"), Some(uri));
            }
            other => self.values.push(json!(other)),
        }
    }

    fn file(&mut self, base64: String, media_type: &str, uri: Option<String>) {
        let media_type = media_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
        let bytes = STANDARD_NO_PAD.decode(base64.replace(['\r', '\n', '='], ""));
        self.encoded.push(base64.into());
        let text = match bytes {
            Ok(bytes)
                if PORTABLE.contains(&&*media_type) && self.profile.takes(FileKind::of(&media_type)) =>
            {
                self.values.extend(uri.map(|uri| json!({ "uri": uri, "attached": media_type })));
                return self.files.push(BinaryContent::new(bytes, media_type));
            }
            Ok(bytes) => match str::from_utf8(&bytes) {
                Ok(text) if !PORTABLE.contains(&&*media_type) && !text.contains('\0') => text.to_owned(),
                _ => format!(
                    "[A file of type {media_type}, {} bytes, which you cannot be shown.]",
                    bytes.len()
                ),
            },
            Err(_) => format!("[A file of type {media_type}, which is damaged.]"),
        };
        self.values.push(uri.map_or_else(|| json!(text), |uri| json!({ "uri": uri, "text": text })));
    }
}

/// Servers repeat their structured result in blocks for older clients, and the model should read
/// each thing once.
fn combine(mut values: Vec<Value>, structured: Option<Value>, encoded_files: &[Value]) -> Option<Value> {
    if let Some(mut structured) = structured {
        let inner = inner_values(&structured);
        let only_field =
            structured.as_object().filter(|fields| fields.len() == 1).and_then(|all| all.values().next());
        let wraps_the_text = matches!(&values[..], [text] if Some(text) == only_field);
        let wraps_the_blocks = only_field.is_some()
            && structured.get("content").is_some()
            && encoded_files.iter().any(|file| inner.contains(file));
        if !wraps_the_text && !wraps_the_blocks {
            let parsed = |text: &Value| serde_json::from_str::<Value>(text.as_str()?).ok();
            values.retain(|text| {
                !inner.contains(text) && !parsed(text).is_some_and(|json| inner.contains(&json))
            });
            replace_files(&mut structured, &encoded_files.iter().filter_map(Value::as_str).collect());
            values.push(structured);
        }
    }
    match values.iter().map(Value::as_str).collect::<Option<Vec<_>>>() {
        Some(texts) if texts.len() > 1 => Some(texts.join("\n\n").into()),
        _ if values.len() > 1 => Some(values.into()),
        _ => values.pop(),
    }
}

/// Base64 tells a model nothing, and would fill its context.
fn replace_files(value: &mut Value, encoded: &HashSet<&str>) {
    match value {
        Value::String(text) if !text.is_empty() && encoded.contains(text.as_str()) => *text = "[file]".into(),
        Value::Array(items) => items.iter_mut().for_each(|item| replace_files(item, encoded)),
        Value::Object(fields) => fields.values_mut().for_each(|field| replace_files(field, encoded)),
        _ => {}
    }
}

/// `value`, and what it holds down to a resource's data in a list of blocks.
fn inner_values(value: &Value) -> HashSet<&Value> {
    let (mut all, mut level) = (HashSet::from([value]), vec![value]);
    for _ in 0..4 {
        let items = level.iter().copied().filter_map(Value::as_array).flatten();
        level = items
            .chain(level.iter().copied().filter_map(Value::as_object).flat_map(|all| all.values()))
            .collect();
        all.extend(level.iter().copied());
    }
    all
}
