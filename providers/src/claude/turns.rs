//! Lays a conversation out as the user's and the model's turns, in alternation, each a list of blocks.

use bytes::Bytes;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::{FileKind, Message, ModelResponse, RequestPart, ToolCallPart, ToolReturnPart, UserContent},
    model::ModelError,
};

use crate::{
    media,
    wire::{Call, to_json},
};

/// Stands in a turn that must be there and has nothing to say, since blank text is refused.
const FILLER: &str = ".";

/// How a wire API writes each block.
pub(crate) trait Blocks {
    fn text(&self, text: &str) -> Value;
    fn result(&self, result: &ToolReturnPart) -> Value;
    fn file(&mut self, file: &UserContent) -> Result<Value, ModelError>;
    fn response(&self, response: &ModelResponse) -> Vec<Value>;
    /// Whether this request writes the message in its own way, so that it cannot be remembered.
    fn is_special(&self, message: &Message) -> bool;
}

/// Each piece is one or more serialized blocks.
#[derive(Default)]
pub(crate) struct Turn {
    pub(crate) is_models: bool,
    /// Tool results, which come before all else.
    pub(crate) results: Vec<Bytes>,
    pub(crate) said: Vec<Bytes>,
    /// Whether it holds a file other than a picture.
    pub(crate) has_document: bool,
}

impl Turn {
    pub(crate) fn filler(is_models: bool, blocks: &impl Blocks) -> Result<Self, ModelError> {
        Ok(Self { is_models, said: vec![to_json(&blocks.text(FILLER))?], ..Self::default() })
    }

    pub(crate) fn to_json(&self) -> Bytes {
        let role: &[u8] = if self.is_models { b"assistant" } else { b"user" };
        let mut pieces = vec![&b"{\"role\":\""[..], role, b"\",\"content\":["];
        pieces.extend(self.results.iter().chain(&self.said).flat_map(|piece| [&piece[..], b","]));
        pieces.pop_if(|last| *last == b",");
        pieces.push(b"]}");
        pieces.concat().into()
    }

    fn add(
        &mut self,
        message: &Message,
        is_opening: bool,
        blocks: &mut impl Blocks,
    ) -> Result<(), ModelError> {
        if let Some(response) = message.as_response() {
            return blocks.response(response).iter().try_for_each(|block| self.say(block));
        }
        for part in message.request_parts() {
            match part {
                RequestPart::SystemPrompt(prompt) if !is_opening => {
                    self.say_text(&format!("<system>\n{}\n</system>", prompt.content), blocks)?;
                }
                RequestPart::UserPrompt(prompt) => {
                    for item in prompt.content.items() {
                        self.has_document |= is_document(item);
                        match item.as_text() {
                            Some(text) => self.say_text(text, blocks)?,
                            None => self.say(&blocks.file(item)?)?,
                        }
                    }
                }
                RequestPart::ToolReturn(result) => self.results.push(to_json(&blocks.result(result))?),
                RequestPart::RetryFeedback(feedback) => self.say_text(&feedback.text(), blocks)?,
                // Such as the summary that stands for a compacted history.
                RequestPart::Unknown(fields) if let Some(Value::String(text)) = fields.get("content") => {
                    self.say_text(text, blocks)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn say(&mut self, block: &Value) -> Result<(), ModelError> {
        to_json(block).map(|json| self.said.push(json))
    }

    fn say_text(&mut self, text: &str, blocks: &impl Blocks) -> Result<(), ModelError> {
        if text.trim().is_empty() { Ok(()) } else { self.say(&blocks.text(text)) }
    }
}

/// The instructions, and the system prompts before the model's first turn. Later ones stay in their place,
/// so that they leave a cached prompt whole.
pub(crate) fn system<'a>(call: &Call<'a>) -> impl Iterator<Item = &'a str> {
    let opening = call.messages.iter().take_while(|message| message.as_response().is_none());
    let prompts = opening.flat_map(Message::request_parts).filter_map(|part| match part {
        RequestPart::SystemPrompt(prompt) => Some(prompt.content.as_str()),
        _ => None,
    });
    call.request.instructions.as_deref().into_iter().chain(prompts).filter(|text| !text.trim().is_empty())
}

/// The turns, of which none is empty. With a profile that has no `system_messages`, the first holds those.
pub(crate) fn turns(call: &Call<'_>, blocks: &mut impl Blocks) -> Result<Vec<Turn>, ModelError> {
    let remembered = call.encode_messages(|message| {
        let mut alone = Turn::default();
        match message {
            _ if !is_uniform(message) || blocks.is_special(message) => {}
            Message::Request(_) | Message::Response(_) => alone.add(message, false, blocks)?,
            _ => return Err(call.cannot("take a message of this kind")),
        }
        Ok([alone.results, alone.said].concat().join(&b',').into())
    })?;
    let mut turns = Vec::new();
    let mut turn = Turn::default();
    if !call.profile.system_messages {
        system(call).try_for_each(|text| turn.say_text(text, blocks))?;
    }
    let mut is_opening = true;
    for (message, json) in call.messages.iter().zip(remembered) {
        let mut next = Turn { is_models: message.as_response().is_some(), ..Turn::default() };
        is_opening &= !next.is_models;
        match message.tool_returns().next() {
            _ if json.is_empty() || blocks.is_special(message) => next.add(message, is_opening, blocks)?,
            Some(_) => next.results.push(json),
            None => next.said.push(json),
        }
        if next.is_models == turn.is_models {
            turn.results.extend(next.results);
            turn.said.extend(next.said);
            turn.has_document |= next.has_document;
        } else if !(next.is_models && next.said.is_empty()) {
            turns.push(std::mem::replace(&mut turn, next));
        }
    }
    turns.push(turn);
    for turn in turns.iter_mut().filter(|turn| turn.results.is_empty() && turn.said.is_empty()) {
        *turn = Turn::filler(false, blocks)?;
    }
    Ok(turns)
}

/// Whether a message is written the same wherever it stands, and into one of a turn's two lists.
fn is_uniform(message: &Message) -> bool {
    let parts = message.request_parts();
    let depends_on_place = |part: &RequestPart| match part {
        RequestPart::SystemPrompt(_) => true,
        RequestPart::UserPrompt(prompt) => prompt.content.items().iter().any(is_document),
        _ => false,
    };
    [0, parts.len()].contains(&message.tool_returns().count()) && !parts.iter().any(depends_on_place)
}

fn is_document(item: &UserContent) -> bool {
    match item {
        UserContent::Url(file) => file.kind != FileKind::Image,
        UserContent::Binary(file) => file.kind() != FileKind::Image || media::is_text(&file.media_type),
        _ => false,
    }
}

/// A call's arguments as the object that they must be, even where they were cut off.
pub(crate) fn input(call: &ToolCallPart) -> Value {
    let object = call.args.to_value().ok().filter(Value::is_object);
    object.unwrap_or_else(|| json!({ "INVALID_JSON": call.args.to_text() }))
}

/// A request whose history holds tool calls must declare some tool. This is the name, description and
/// schema of the one for a request that offers none.
pub(crate) fn placeholder_tool() -> (&'static str, &'static str, Value) {
    ("no_tool", "No tool can be called now.", json!({ "type": "object", "properties": {} }))
}

pub(crate) fn has_tool_calls(call: &Call<'_>) -> bool {
    call.messages.iter().any(|message| message.tool_calls().next().is_some())
}
