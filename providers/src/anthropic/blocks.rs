//! The model's content blocks as parts in PydanticAI's layout, and back.

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{JsonMap, ResponsePart, TextPart, ThinkingPart, ToolCallPart},
    model::{Citation, ModelError},
};

use super::{NAME, server_tools};
use crate::{claude::turns::input, error::invalid_response, wire::Call};

const REDACTED: &str = "redacted_thinking";
/// The detail that keeps a block of a type that this version does not know. Its part is thinking with no
/// text, which no user sees and no other provider is sent.
const UNKNOWN: &str = "anthropic_block";
const CALLER: &str = "anthropic_caller";

/// A block's fields.
pub(super) struct Block(pub(super) JsonMap);

impl Block {
    pub(super) fn kind(&self) -> &str {
        self.0.get("type").and_then(Value::as_str).unwrap_or_default()
    }

    pub(super) fn take(&mut self, field: &str) -> Value {
        self.0.get_mut(field).map(Value::take).unwrap_or_default()
    }

    /// A field that is text, or empty if it is missing.
    pub(super) fn text(&mut self, field: &str) -> Result<String, ModelError> {
        match self.take(field) {
            Value::String(text) => Ok(text),
            Value::Null => Ok(String::new()),
            _ => {
                Err(invalid_response(format_args!("`{field}` of a `{}` block is not a string", self.kind())))
            }
        }
    }

    /// The details that say which code made a call, unless the model made it directly.
    pub(super) fn caller(&mut self) -> JsonMap {
        let caller =
            Some(self.take("caller")).filter(|caller| caller.is_object() && caller["type"] != "direct");
        JsonMap::from_iter(caller.map(|caller| (CALLER.to_owned(), caller)))
    }

    pub(super) fn into_part(mut self) -> Result<ResponsePart, ModelError> {
        Ok(match self.kind() {
            "" => return Err(invalid_response("a content block has no `type`")),
            "text" => {
                let mut part = TextPart::new(self.text("text")?);
                if let Value::Array(citations) = self.take("citations") {
                    cite(&mut part, citations);
                }
                part.into()
            }
            "thinking" => {
                let mut part = ThinkingPart::new(self.text("thinking")?);
                part.signature = Some(self.text("signature")?).filter(|signature| !signature.is_empty());
                part.into()
            }
            REDACTED => {
                let mut part = ThinkingPart::new("");
                (part.id, part.signature) = (Some(REDACTED.to_owned()), Some(self.text("data")?));
                part.into()
            }
            "tool_use" => {
                let mut call =
                    ToolCallPart::new(self.text("name")?, self.take("input")).with_call_id(self.text("id")?);
                call.provider_details = Some(self.caller()).filter(|details| !details.is_empty());
                call.into()
            }
            "compaction" => {
                let mut part = JsonMap::from_iter([("part_kind".to_owned(), "compaction".into())]);
                part.insert("provider_name".to_owned(), NAME.into());
                part.extend(
                    ["content", "encrypted_content"].map(|field| (field.to_owned(), self.take(field))),
                );
                if let signature @ Value::String(_) = self.take("signature") {
                    part.insert("provider_details".to_owned(), json!({ "signature": signature }));
                }
                ResponsePart::Unknown(part)
            }
            "server_tool_use" | "mcp_tool_use" => server_tools::read_call(self)?,
            kind if kind.ends_with(server_tools::RESULT) => server_tools::read_result(self)?,
            _ => {
                let mut part = ThinkingPart::new("");
                part.provider_details = Some(JsonMap::from_iter([(UNKNOWN.to_owned(), self.0.into())]));
                part.into()
            }
        })
    }
}

/// Adds the citations of a whole text. Each covers all of it, since Anthropic cuts its blocks to fit them.
pub(super) fn cite(part: &mut TextPart, citations: Vec<Value>) {
    if citations.is_empty() {
        return;
    }
    let span = 0..part.content.chars().count();
    for cited in &citations {
        let text = |field: &str| cited[field].as_str().map(str::to_owned);
        let mut citation = Citation::default();
        (citation.url, citation.document_id) = (text("url"), text("file_id").or_else(|| text("source")));
        citation.title = text("title").or_else(|| text("document_title"));
        citation.excerpts.extend(text("cited_text").filter(|excerpt| !excerpt.is_empty()));
        citation.span = Some(span.clone());
        part.cite(citation);
    }
    part.provider_details = Some(JsonMap::from_iter([("citations".to_owned(), citations.into())]));
}

/// The block for a part, unless it is empty or belongs to another provider.
pub(super) fn write(call: &Call<'_>, part: &ResponsePart) -> Option<Value> {
    match part {
        ResponsePart::Text(text) if !text.content.is_empty() => {
            let mut block = json!({ "type": "text", "text": text.content });
            let details = text.provider_details.as_ref().filter(|_| call.issued(&text.provider_name));
            let cited =
                details.and_then(|details| details.get("citations")?.as_array()).into_iter().flatten();
            // The others point to a document by its place, which a trimmed history changes.
            let cited: Vec<_> = cited.filter(|cited| cited["encrypted_index"].is_string()).collect();
            if !cited.is_empty() {
                block["citations"] = json!(cited);
            }
            Some(block)
        }
        ResponsePart::Thinking(thinking) if call.issued(&thinking.provider_name) => {
            match (&thinking.signature, thinking.id.as_deref()) {
                (Some(data), Some(REDACTED)) => Some(json!({ "type": REDACTED, "data": data })),
                (Some(signature), _) => {
                    Some(json!({ "type": "thinking", "thinking": thinking.content, "signature": signature }))
                }
                (None, _) => thinking.provider_details.as_ref()?.get(UNKNOWN).cloned(),
            }
        }
        ResponsePart::ToolCall(tool) => {
            let block = json!({ "type": "tool_use", "id": tool.tool_call_id, "name": tool.tool_name, "input": input(tool) });
            Some(with_caller(
                block,
                tool.provider_details.as_ref().filter(|_| call.issued(&tool.provider_name)),
            ))
        }
        ResponsePart::ProviderToolCall(tool) if call.issued(&tool.provider_name) => {
            server_tools::write_call(tool)
        }
        ResponsePart::ProviderToolReturn(result) if result.extra.get("provider_name")? == call.provider => {
            server_tools::write_result(result)
        }
        _ => {
            let fields = compaction(call, part)?;
            let mut block = json!({ "type": "compaction", "content": fields.get("content") });
            let signature = fields.get("provider_details").and_then(|details| details.get("signature"));
            for (field, value) in
                [("encrypted_content", fields.get("encrypted_content")), ("signature", signature)]
            {
                if let Some(value) = value.filter(|value| !value.is_null()) {
                    block[field] = value.clone();
                }
            }
            Some(block)
        }
    }
}

/// The fields of a compaction that this provider made.
pub(super) fn compaction<'a>(call: &Call<'_>, part: &'a ResponsePart) -> Option<&'a JsonMap> {
    let ResponsePart::Unknown(fields) = part else { return None };
    (fields.get("part_kind")? == "compaction" && fields.get("provider_name")? == call.provider)
        .then_some(fields)
}

pub(super) fn with_caller(mut block: Value, details: Option<&JsonMap>) -> Value {
    if let Some(caller) = details.and_then(|details| details.get(CALLER)) {
        block["caller"] = caller.clone();
    }
    block
}
