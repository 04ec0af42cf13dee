//! The sources behind a model's text, kept on its text parts in PydanticAI's layout.

use std::ops::Range;

use serde_json::{Value, json};

use crate::messages::{ModelResponse, ResponsePart, TextPart};

/// A source that a model cited: a web page if it has a `url`, and otherwise a document.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Citation {
    /// The page's URL.
    pub url: Option<String>,
    /// The provider's id for the document.
    pub document_id: Option<String>,
    /// The title, or the file's name.
    pub title: Option<String>,
    /// Passages of the source.
    pub excerpts: Vec<String>,
    /// The place in the model's text that cites it, counted in characters (not bytes).
    pub span: Option<Range<usize>>,
}

impl TextPart {
    /// The sources of this text.
    pub fn citations(&self) -> Vec<Citation> {
        let mut citations = Vec::new();
        for stored in self.extra.get("citations").map_or(&[][..], list) {
            let place = |end: &str| usize::try_from(stored["anchor"][end].as_u64()?).ok();
            let span = place("start").zip(place("end")).map(|(start, end)| start..end);
            citations.extend(list(&stored["sources"]).iter().map(|source| Citation {
                url: text(&source["url"]),
                document_id: text(&source["document_id"]),
                title: text(&source["title"]),
                excerpts: list(&source["excerpts"]).iter().filter_map(text).collect(),
                span: span.clone(),
            }));
        }
        citations
    }

    /// Adds a source. One that says nothing of itself is left out, and so is an empty span.
    pub fn cite(&mut self, citation: Citation) {
        let Citation { url, document_id, title, excerpts, span } = citation;
        let source = match url {
            Some(url) => json!({ "kind": "web", "url": url, "title": title, "excerpts": excerpts }),
            None if document_id.iter().chain(&title).chain(&excerpts).all(String::is_empty) => return,
            None => {
                json!({ "kind": "document", "document_id": document_id, "title": title, "excerpts": excerpts })
            }
        };
        let span = span.filter(|span| !span.is_empty());
        let anchor = span.map(|span| json!({ "kind": "content", "start": span.start, "end": span.end }));
        let stored = json!({ "sources": [source], "anchor": anchor });
        match self.extra.entry("citations").or_insert(Value::Null) {
            Value::Array(all) => all.push(stored),
            none => *none = json!([stored]),
        }
    }
}

impl ModelResponse {
    /// The sources of all its text, with their spans counted in [`text`](Self::text).
    pub fn citations(&self) -> Vec<Citation> {
        let mut citations = Vec::new();
        let mut before = 0usize;
        for part in &self.parts {
            let ResponsePart::Text(part) = part else { continue };
            let shift =
                |span: Range<usize>| before.saturating_add(span.start)..before.saturating_add(span.end);
            citations.extend(
                part.citations().into_iter().map(|cited| Citation { span: cited.span.map(shift), ..cited }),
            );
            before += part.content.chars().count();
        }
        citations
    }
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned)
}
