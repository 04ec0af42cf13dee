//! Turns the items of a response's output into parts.

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{JsonMap, ResponsePart, TextPart, ThinkingPart, ToolCallPart},
    model::{Citation, ModelError},
};

use super::hosted_calls;
use crate::{error::invalid_response, wire::Accumulator};

/// The response's detail that counts its reasoning items, so that a turn that has lost one is known.
pub(super) const REASONING_ITEMS: &str = "reasoning_items";
/// The thinking part's detail that holds reasoning in full, as against its summary.
pub(super) const RAW_CONTENT: &str = "raw_content";
/// Fields that go back with their item, and are kept among its part's details.
pub(super) const REASONING_DETAILS: &[&str] = &["format", "signature"];
pub(super) const CALL_DETAILS: &[&str] = &["namespace", "caller"];

pub(super) fn read_all(items: impl Iterator<Item = Value>, out: &mut Accumulator) -> Result<(), ModelError> {
    let mut reasoning_items = 0u64;
    for item in items {
        match kind(&item) {
            // A compacted conversation repeats what the user said.
            "message" if text(&item["role"]).is_some_and(|role| role != "assistant") => {}
            "message" => message(&item, out),
            "reasoning" => {
                reasoning_items += 1;
                reasoning(&item, out);
            }
            "function_call" => _ = out.push(function_call(&item)?),
            "compaction" => _ = out.push(compaction(&item)),
            _ => hosted_calls::read(item, out)?,
        }
    }
    if reasoning_items > 0 {
        *out.detail(REASONING_ITEMS) = reasoning_items.into();
    }
    Ok(())
}

pub(super) fn kind(item: &Value) -> &str {
    text(&item["type"]).unwrap_or("message")
}

/// A string that is not blank.
pub(super) fn text(value: &Value) -> Option<&str> {
    value.as_str().filter(|text| !text.trim().is_empty())
}

pub(super) fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn texts(entries: &Value) -> Vec<&str> {
    match entries {
        Value::String(text) => vec![text],
        entries => {
            list(entries).iter().filter_map(|entry| entry["text"].as_str().or(entry.as_str())).collect()
        }
    }
}

/// What of an item is streamed: its text, its thinking or its arguments.
pub(super) fn readable(item: &Value) -> String {
    match (kind(item), &item["arguments"]) {
        ("message", _) => texts(&item["content"]).concat(),
        ("reasoning", _) => match (texts(&item["summary"]).concat(), texts(&item["content"]).concat()) {
            (summary, raw) if summary == raw => summary,
            (summary, raw) => summary + &raw,
        },
        ("function_call", Value::String(arguments)) => arguments.clone(),
        ("function_call", arguments) if !arguments.is_null() => arguments.to_string(),
        _ => String::new(),
    }
}

/// Those of these fields that are set.
pub(super) fn fields(item: &Value, keys: &[&str]) -> JsonMap {
    let set = keys.iter().filter(|key| !item[**key].is_null());
    set.map(|key| ((*key).to_owned(), item[*key].clone())).collect()
}

fn if_any(details: JsonMap) -> Option<JsonMap> {
    Some(details).filter(|details| !details.is_empty())
}

fn id(item: &Value) -> Option<String> {
    text(&item["id"]).map(str::to_owned)
}

fn message(item: &Value, out: &mut Accumulator) {
    let plain = item["content"].as_str().map(|text| json!({ "text": text }));
    for entry in list(&item["content"]).iter().chain(&plain) {
        out.refusal(entry["refusal"].as_str().unwrap_or_default());
        let Some(content) = entry["text"].as_str() else { continue };
        let mut details = fields(item, &["phase"]);
        if !list(&entry["logprobs"]).is_empty() {
            details.extend(fields(entry, &["logprobs"]));
        }
        let mut part = TextPart::new(content);
        (part.id, part.provider_details) = (id(item), if_any(details));
        list(&entry["annotations"]).iter().for_each(|note| part.cite(citation(note)));
        out.push(part);
    }
}

fn citation(note: &Value) -> Citation {
    let field = |key: &str| text(&note[key]).map(str::to_owned);
    let [start, end] = ["start_index", "end_index"].map(|key| usize::try_from(note[key].as_u64()?).ok());
    let mut citation = Citation::default();
    citation.url = field("url");
    citation.document_id = field("file_id");
    citation.title = field("title").or_else(|| field("filename"));
    citation.span = start.zip(end).map(|(start, end)| start..end);
    citation
}

/// One part for each summary, and one for the reasoning in full. The first has the signature.
fn reasoning(item: &Value, out: &mut Accumulator) {
    let (summaries, raw) = (texts(&item["summary"]), texts(&item["content"]));
    let mut parts: Vec<_> = summaries.iter().map(|summary| ThinkingPart::new(*summary)).collect();
    if !raw.is_empty() {
        let content = Some(raw.concat()).filter(|raw| *raw != summaries.concat());
        let part = parts.push_mut(ThinkingPart::new(content.unwrap_or_default()));
        part.provider_details.get_or_insert_default().insert(RAW_CONTENT.to_owned(), raw.into());
    }
    if parts.is_empty() {
        parts.push(ThinkingPart::new(""));
    }
    for (place, mut part) in parts.into_iter().enumerate() {
        part.id = id(item);
        if place == 0 {
            part.signature = text(&item["encrypted_content"]).map(str::to_owned);
            let raw = part.provider_details.into_iter().flatten();
            part.provider_details = if_any(raw.chain(fields(item, REASONING_DETAILS)).collect());
        }
        out.push(part);
    }
}

fn function_call(item: &Value) -> Result<ToolCallPart, ModelError> {
    let name = text(&item["name"]).ok_or_else(|| invalid_response("a `function_call` has no `name`"))?;
    let mut part =
        ToolCallPart::new(name, readable(item)).with_call_id(text(&item["call_id"]).unwrap_or_default());
    (part.id, part.provider_details) = (id(item), if_any(fields(item, CALL_DETAILS)));
    Ok(part)
}

fn compaction(item: &Value) -> ResponsePart {
    let mut part = fields(item, &["id", "encrypted_content"]);
    part.extend(
        [("part_kind", "compaction"), ("kind", "opaque")].map(|(key, value)| (key.to_owned(), value.into())),
    );
    ResponsePart::Unknown(part)
}
