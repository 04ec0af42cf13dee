//! Writes the conversation.

use bytes::Bytes;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::{FileKind, Message, ModelResponse, ResponsePart, ToolOutcome, ToolReturnPart, UserContent},
    model::ModelError,
};

use super::{Maker, blocks};
use crate::{
    claude::turns::{Blocks, Turn, input, turns},
    media,
    wire::{Call, to_json},
};

pub(super) struct Writer<'a> {
    pub(super) call: &'a Call<'a>,
    pub(super) maker: Maker,
    /// With no tools, Converse refuses calls and results, so they are told as text.
    pub(super) has_tools: bool,
    pub(super) citations: bool,
    /// How many have been written, since each needs a name of its own.
    pub(super) documents: usize,
}

impl Writer<'_> {
    pub(super) fn encode(mut self, cache_point: Option<Value>) -> Result<Vec<Bytes>, ModelError> {
        let mut all = Vec::new();
        for mut turn in turns(self.call, &mut self)? {
            let must_part = self.has_tools && (turn.has_document || self.maker.wants_results_alone());
            if must_part && !turn.results.is_empty() && !turn.said.is_empty() {
                all.push(Turn { results: std::mem::take(&mut turn.results), ..Turn::default() });
                all.push(Turn::filler(true, &self)?);
            }
            // A document needs text in its turn, and no cache point may follow it directly.
            if turn.has_document && turn.said.last().is_some_and(|last| !last.starts_with(b"{\"text\"")) {
                turn.said.extend(Turn::filler(false, &self)?.said);
            }
            all.push(turn);
        }
        if let Some(point) = cache_point {
            // Nova refuses a cache point after a tool's result.
            let takes_it =
                |turn: &&mut Turn| !turn.is_models && (self.maker != Maker::Amazon || !turn.said.is_empty());
            if let Some(turn) = all.iter_mut().rfind(takes_it) {
                turn.said.push(to_json(&point)?);
            }
        }
        Ok(all.iter().map(Turn::to_json).collect())
    }
}

impl Blocks for Writer<'_> {
    fn text(&self, text: &str) -> Value {
        json!({ "text": text })
    }

    fn result(&self, result: &ToolReturnPart) -> Value {
        let text = Some(result.text()).filter(|text| !text.trim().is_empty()).unwrap_or("(empty)".into());
        if !self.has_tools {
            return self.text(&format!("The tool `{}` answered: {text}", result.tool_name));
        }
        let content = match self.maker {
            Maker::Mistral => json!({ "json": { "result": text } }),
            _ => self.text(&text),
        };
        let mut block = json!({ "toolUseId": result.tool_call_id, "content": [content] });
        // Some other models refuse the field, and the text tells of the failure anyway.
        if matches!(result.outcome, ToolOutcome::Failed | ToolOutcome::Retried)
            && matches!(self.maker, Maker::Anthropic | Maker::Amazon)
        {
            block["status"] = "error".into();
        }
        json!({ "toolResult": block })
    }

    fn file(&mut self, file: &UserContent) -> Result<Value, ModelError> {
        let (kind, media_type, source) = match file {
            UserContent::Binary(file) => {
                (file.kind(), file.media_type.clone(), json!({ "bytes": file.to_base64() }))
            }
            UserContent::Url(file) => {
                let unknown = || self.call.cannot("take a file in S3 of unknown type. Set its `media_type`");
                let media_type = media::essence(file.media_type.as_ref().ok_or_else(unknown)?);
                (file.kind, media_type, json!({ "s3Location": { "uri": file.url } }))
            }
            _ => {
                return Err(self.call.cannot("take a prompt item of a kind that this version does not know"));
            }
        };
        let (key, formats) = match kind {
            FileKind::Image => ("image", "png jpeg gif webp"),
            FileKind::Audio => ("audio", "mp3 opus wav aac flac ogg mkv m4a pcm webm"),
            FileKind::Video => ("video", "mkv mov mp4 webm flv mpeg wmv three_gp"),
            _ => ("document", "pdf csv doc docx xls xlsx html txt md"),
        };
        let format = match media::extension(&media_type) {
            "jpg" => "jpeg",
            "matroska" => "mkv",
            "3gpp" => "three_gp",
            extension => extension,
        };
        if !formats.split(' ').any(|known| known == format) {
            return Err(self
                .call
                .cannot(format_args!("take `{media_type}`, only these {key} formats: {formats}")));
        }
        let mut block = json!({ key: { "format": format } });
        block[key]["source"] = source;
        if kind == FileKind::Document {
            self.documents += 1;
            block[key]["name"] = format!("Document {}", self.documents).into();
            if self.citations {
                block[key]["citations"] = json!({ "enabled": true });
            }
        }
        Ok(block)
    }

    fn response(&self, response: &ModelResponse) -> Vec<Value> {
        // One maker's signatures mean nothing to another's models.
        let is_own = self.call.issued(&response.provider_name)
            && response.model_name.as_deref().is_none_or(|model| Maker::of(model) == self.maker);
        let blocks = response.parts.iter().filter_map(|part| match part {
            ResponsePart::Text(text) if !text.content.trim().is_empty() => Some(self.text(&text.content)),
            ResponsePart::ToolCall(call) if self.has_tools => {
                Some(json!({ "toolUse": { "toolUseId": call.tool_call_id, "name": call.tool_name, "input": input(call) } }))
            }
            ResponsePart::ToolCall(call) => {
                Some(self.text(&format!("I called the tool `{}` with {}", call.tool_name, call.args.to_text())))
            }
            ResponsePart::Thinking(thinking) if is_own => blocks::write_reasoning(thinking, self.maker),
            ResponsePart::ProviderToolCall(call) if is_own && self.has_tools => Some(blocks::write_server_call(call)),
            ResponsePart::ProviderToolReturn(result) if is_own && self.has_tools => Some(blocks::write_server_result(result)),
            _ => None,
        });
        let mut blocks: Vec<_> = blocks.collect();
        // A turn may not end in thinking, as one does that the token limit cut off.
        while blocks.pop_if(|block| block.get("reasoningContent").is_some()).is_some() {}
        blocks
    }

    fn is_special(&self, message: &Message) -> bool {
        let is_of_tools =
            |part: &ResponsePart| !matches!(part, ResponsePart::Text(_) | ResponsePart::Thinking(_));
        !self.has_tools
            && (message.tool_returns().next().is_some()
                || message.as_response().is_some_and(|response| response.parts.iter().any(is_of_tools)))
    }
}
