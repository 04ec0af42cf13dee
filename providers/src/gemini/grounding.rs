//! Turns the metadata of searches and recitations into citations.

use std::ops::Range;

use serde_json::{Value, json};
use typed_agent_core::{messages::ResponsePart, model::Citation};

use super::provider_runs::Runs;
use crate::wire::Accumulator;

#[derive(Default)]
pub(super) struct Grounding {
    sources: Vec<Value>,
    /// Passages of the answer, each with the places of its sources among `sources`.
    supports: Vec<Value>,
    recited: Vec<Value>,
    queries: Vec<Value>,
    fetched: Vec<Value>,
    suggestions: Option<Value>,
}

impl Grounding {
    pub(super) fn add(&mut self, mut grounding: Value, mut citations: Value, mut urls: Value) {
        extend(&mut self.sources, &mut grounding, "groundingChunks");
        extend(&mut self.supports, &mut grounding, "groundingSupports");
        extend(&mut self.queries, &mut grounding, "webSearchQueries");
        extend(&mut self.recited, &mut citations, "citationSources");
        extend(&mut self.recited, &mut citations, "citations");
        extend(&mut self.fetched, &mut urls, "urlMetadata");
        self.suggestions = grounding.get_mut("searchEntryPoint").map(Value::take).or(self.suggestions.take());
    }

    pub(super) fn finish(self, runs: &mut Runs, out: &mut Accumulator) {
        if !(self.sources.is_empty() && self.recited.is_empty()) {
            self.cite(&mut out.response.parts);
        }
        if !runs.were_shown && !self.fetched.is_empty() {
            let urls: Vec<_> = self.fetched.iter().map(|page| &page["retrievedUrl"]).collect();
            out.response.parts.extend(runs.implied(
                "web_fetch",
                json!({ "urls": urls }),
                json!(self.fetched),
            ));
        }
        if !runs.were_shown && !self.queries.is_empty() {
            let pages = self.sources.iter().filter_map(|source| source.get("web")).cloned().collect();
            out.response.parts.extend(runs.implied("web_search", json!({ "queries": self.queries }), pages));
        }
        if let Some(suggestions) = self.suggestions {
            *out.detail("search_entry_point") = suggestions;
        }
    }

    fn cite(&self, parts: &mut [ResponsePart]) {
        let answer = Answer::of(parts);
        let mut cite = |mut citation: Citation, segment: &Value| {
            let Some((place, span)) = answer.locate(segment) else { return };
            if let Some(ResponsePart::Text(text)) = parts.get_mut(place) {
                citation.span = span;
                text.cite(citation);
            }
        };
        let mut is_cited = vec![false; self.sources.len()];
        for support in &self.supports {
            for place in support["groundingChunkIndices"].as_array().into_iter().flatten().filter_map(number)
            {
                if let Some((source, is_cited)) = self.sources.get(place).zip(is_cited.get_mut(place)) {
                    *is_cited = true;
                    cite(grounding_source(source), &support["segment"]);
                }
            }
        }
        for (source, _) in self.sources.iter().zip(is_cited).filter(|(_, is_cited)| !is_cited) {
            cite(grounding_source(source), &Value::Null);
        }
        self.recited.iter().for_each(|recited| cite(citation(recited), recited));
    }
}

/// An event of a stream has only the new items, or else repeats all the earlier ones first.
fn extend(all: &mut Vec<Value>, metadata: &mut Value, key: &str) {
    if let Some(Value::Array(more)) = metadata.get_mut(key).map(Value::take) {
        let repeated = if more.starts_with(all) { all.len() } else { 0 };
        all.extend(more.into_iter().skip(repeated));
    }
}

fn number(value: &Value) -> Option<usize> {
    usize::try_from(value.as_u64()?).ok()
}

fn grounding_source(source: &Value) -> Citation {
    let inner = ["web", "retrievedContext", "maps", "image"].iter().find_map(|kind| source.get(kind));
    inner.map(citation).unwrap_or_default()
}

fn citation(source: &Value) -> Citation {
    let first = |keys: &[&str]| keys.iter().find_map(|key| source[key].as_str()).map(str::to_owned);
    let mut citation = Citation::default();
    citation.url = first(&["uri", "sourceUri"]).filter(|url| !url.is_empty());
    citation.document_id = first(&["documentName", "fileSearchStore"]);
    citation.title = first(&["title"]);
    citation.excerpts.extend(first(&["text"]));
    citation
}

/// The visible text. Google counts it in bytes, and a citation in characters.
#[derive(Default)]
struct Answer {
    text: String,
    /// The place of each part of text, and its bytes in `text`.
    parts: Vec<(usize, Range<usize>)>,
    /// The bytes that do not start a character.
    inner_bytes: Vec<usize>,
}

impl Answer {
    fn of(parts: &[ResponsePart]) -> Self {
        let mut answer = Self::default();
        for (place, part) in parts.iter().enumerate() {
            if let ResponsePart::Text(part) = part {
                let start = answer.text.len();
                answer.text.push_str(&part.content);
                answer.parts.push((place, start..answer.text.len()));
            }
        }
        answer.inner_bytes = (0..answer.text.len()).filter(|at| !answer.text.is_char_boundary(*at)).collect();
        answer
    }

    /// The part that holds a segment, and the span in it. Offsets that do not hold the segment's own
    /// text give no span.
    fn locate(&self, segment: &Value) -> Option<(usize, Option<Range<usize>>)> {
        let (start, end) =
            (number(&segment["startIndex"]).unwrap_or(0), number(&segment["endIndex"]).unwrap_or(0));
        let named = number(&segment["partIndex"]).and_then(|named| {
            self.parts.get(self.parts.binary_search_by_key(&named, |(place, _)| *place).ok()?)
        });
        let last = self.parts.last()?;
        // They count from the part that is named, or else from the start of the answer.
        let found = named.into_iter().chain(self.parts.first()).chain([last]).find_map(|(_, part)| {
            let bytes = part.start.checked_add(start)?..part.start.checked_add(end)?;
            let text = self.text.get(bytes.clone()).filter(|text| !text.is_empty())?;
            segment["text"].as_str().is_none_or(|quoted| quoted == text).then_some(bytes)
        });
        let Some(bytes) = found else { return Some((last.0, None)) };
        let (place, part) =
            self.parts.get(self.parts.partition_point(|(_, part)| part.end <= bytes.start))?;
        let characters = |byte: usize| byte - self.inner_bytes.partition_point(|inner| *inner < byte);
        let within = |byte: usize| characters(byte.min(part.end)) - characters(part.start);
        Some((*place, Some(within(bytes.start)..within(bytes.end))))
    }
}
