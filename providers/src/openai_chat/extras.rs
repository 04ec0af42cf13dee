//! Reads what some services add to a response: signed reasoning, sources, files and their own tool runs.

use std::collections::HashMap;

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{
        BinaryContent, FilePart, ResponsePart, ThinkingPart, ToolCallPart, ToolOutcome, ToolReturnPart,
    },
    model::Citation,
};

use super::chunk::{Delta, Raw, read};
use crate::{media, wire::Accumulator};

#[derive(Default)]
pub(super) struct Extras {
    reasoning_details: Vec<Value>,
    citations: Vec<Citation>,
    /// Perplexity's list, which every chunk repeats.
    sources: String,
    audio: Vec<u8>,
    transcript: String,
    /// The provider's own calls that have no result yet, by their index.
    running: HashMap<u64, ToolCallPart>,
}

impl Extras {
    pub(super) fn delta(&mut self, delta: &Delta<'_>, is_whole: bool, out: &mut Accumulator) {
        for detail in delta.reasoning_details.iter().flatten() {
            if is_whole
                || !self.reasoning_details.last_mut().is_some_and(|last| continue_detail(last, detail))
            {
                self.reasoning_details.push(detail.clone());
            }
        }
        if let Some(signature) = read(delta.extra_content) {
            *out.detail("extra_content") = signature;
        }
        self.citations.extend(list(delta.annotations).iter().map(|note| citation(&note["url_citation"])));
        list(delta.executed_tools).iter().for_each(|run| self.tool_run(run, out));
        for image in list(delta.images) {
            if let Some(file) = image["image_url"]["url"].as_str().and_then(media::from_data_url) {
                out.push(FilePart::new(file));
            }
        }
        if let Some(audio) = read::<Value>(delta.audio) {
            self.audio.extend(audio["data"].as_str().and_then(media::from_base64).unwrap_or_default());
            self.transcript.push_str(audio["transcript"].as_str().unwrap_or_default());
        }
    }

    pub(super) fn sources(&mut self, search_results: Raw<'_>, urls: Raw<'_>) {
        if let Some(sources) = search_results.filter(|results| results.get() != "[]").or(urls) {
            sources.get().clone_into(&mut self.sources);
        }
    }

    pub(super) fn logprobs(&self, logprobs: Raw<'_>, out: &mut Accumulator) {
        if let Some(Value::Array(more)) =
            read::<Value>(logprobs).and_then(|mut all| all.get_mut("content").map(Value::take))
        {
            match out.detail("logprobs") {
                Value::Array(all) => all.extend(more),
                none => *none = more.into(),
            }
        }
    }

    /// Groq tells of a run when it starts, and again with its output.
    fn tool_run(&mut self, run: &Value, out: &mut Accumulator) {
        let index = run["index"].as_u64().unwrap_or_default();
        let call = self.running.remove(&index).unwrap_or_else(|| {
            let name = run["type"]
                .as_str()
                .map_or("tool", |name| if name == "search" { "web_search" } else { name });
            let call = ToolCallPart::new(name, run["arguments"].as_str().unwrap_or_default());
            let call = call.with_call_id(format!("{name}_{index}"));
            out.push(ResponsePart::ProviderToolCall(call.clone()));
            call
        });
        if run["output"].is_null() {
            self.running.insert(index, call);
        } else {
            let result = ToolReturnPart::new(&call, ToolOutcome::Success, run["output"].clone());
            out.push(ResponsePart::ProviderToolReturn(result));
        }
    }

    pub(super) fn finish(mut self, out: &mut Accumulator) {
        if !self.audio.is_empty() {
            let media_type = media::type_of_bytes(&self.audio).unwrap_or("audio/pcm");
            let mut file = FilePart::new(BinaryContent::new(self.audio, media_type));
            file.provider_details
                .get_or_insert_default()
                .insert("transcript".to_owned(), self.transcript.into());
            out.push(file);
        }
        let parts = &mut out.response.parts;
        if !self.reasoning_details.is_empty()
            && !parts.iter().any(|part| matches!(part, ResponsePart::Thinking(_)))
        {
            parts.insert(0, ThinkingPart::new("").into());
        }
        let sources =
            (!self.sources.is_empty()).then(|| serde_json::from_str::<Vec<Value>>(&self.sources).ok());
        for source in sources.flatten().unwrap_or_default() {
            self.citations.push(citation(&if source.is_string() {
                json!({ "url": source })
            } else {
                source
            }));
        }
        for part in parts {
            match part {
                ResponsePart::Text(text) => self.citations.drain(..).for_each(|citation| text.cite(citation)),
                ResponsePart::Thinking(thinking) if !self.reasoning_details.is_empty() => {
                    let details = std::mem::take(&mut self.reasoning_details).into();
                    thinking
                        .provider_details
                        .get_or_insert_default()
                        .insert("reasoning_details".to_owned(), details);
                }
                _ => {}
            }
        }
    }
}

fn list(raw: Raw<'_>) -> Vec<Value> {
    read(raw).unwrap_or_default()
}

/// Adds a streamed fragment to the block before it, if it belongs there. A signature ends a block.
fn continue_detail(block: &mut Value, fragment: &Value) -> bool {
    let is_blank = |value: &Value| value.is_null() || value == "";
    let continues = block["type"] == fragment["type"] && block["index"] == fragment["index"];
    let continues = continues && is_blank(&block["data"]) && is_blank(&block["signature"]);
    let (true, Value::Object(block), Value::Object(fragment)) = (continues, block, fragment) else {
        return false;
    };
    for (key, value) in fragment.iter().filter(|(_, value)| !is_blank(value)) {
        match (key.as_str(), block.get_mut(key), value) {
            ("text" | "summary", Some(Value::String(text)), Value::String(more)) => text.push_str(more),
            _ => _ = block.insert(key.clone(), value.clone()),
        }
    }
    true
}

fn citation(source: &Value) -> Citation {
    let text = |key: &str| source[key].as_str().filter(|text| !text.is_empty()).map(str::to_owned);
    let place = |key: &str| usize::try_from(source[key].as_u64()?).ok();
    let mut citation = Citation::default();
    (citation.url, citation.title) = (text("url"), text("title"));
    citation.excerpts.extend(text("content").or_else(|| text("snippet")));
    citation.span = place("start_index").zip(place("end_index")).map(|(start, end)| start..end);
    citation
}
