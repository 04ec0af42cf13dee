//! From a front end's messages to a history, which holds no system prompt and no call that could run.

use std::collections::HashMap;

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use serde::Deserialize;
use serde_json::{Value, json};
use typed_agent_core::messages::{
    BinaryContent, Download, FileKind, FileUrl, Message, ModelResponse, Prompt, RequestMessage, RequestPart,
    ResponsePart, TextPart, ToolCallPart, ToolOutcome, ToolReturnPart, UserContent, UserPromptPart,
};
use typed_agent_http::AddressGuard;

use crate::{
    failure::Failure,
    input::{Input, UiCall, UiMessage, UiResult},
};

const UNANSWERED: &str = "The call has no result. It was cancelled or interrupted.";

/// The history ends with a request.
pub(crate) fn read(input: &Input) -> Result<Vec<Message>, Failure> {
    let mut reader = Reader { results: results(&input.messages), history: Vec::new() };
    let prompt_at = input.messages.iter().rposition(|message| matches!(message, UiMessage::User { .. }));
    for (at, message) in input.messages.iter().enumerate() {
        let in_message = |problem| Failure::invalid_input(format!("messages[{at}]: {problem}"));
        match message {
            UiMessage::User { content, .. } => {
                let mut items = items(content).map_err(in_message)?;
                // As the user's words and not as instructions, since whoever holds the browser wrote it.
                if Some(at) == prompt_at && !input.context.is_empty() {
                    items.insert(0, format!("Context from the application: {}", json!(input.context)).into());
                }
                reader.history.push(Message::user(items));
            }
            UiMessage::Assistant { content, tool_calls, .. } => {
                reader.exchange(at, content.as_deref(), tool_calls).map_err(in_message)?;
            }
            UiMessage::Tool(_) | UiMessage::Ignored => {}
        }
    }
    match reader.history.last() {
        Some(Message::Request(_)) => Ok(reader.history),
        _ => Err(Failure::invalid_input(
            "There is nothing to answer. End `messages` with a user's message or a tool's result.",
        )),
    }
}

/// Each result, by the place of its call's message and the call's id. Some servers use an id again, so
/// a result belongs to the latest such call before it.
fn results(messages: &[UiMessage]) -> HashMap<(usize, &str), &UiResult> {
    let (mut called_at, mut results) = (HashMap::new(), HashMap::new());
    for (at, message) in messages.iter().enumerate() {
        match message {
            UiMessage::Assistant { tool_calls, .. } => {
                called_at.extend(tool_calls.iter().map(|call| (call.id.as_str(), at)));
            }
            UiMessage::Tool(result) => {
                let id = result.tool_call_id.as_str();
                results.extend(called_at.get(id).map(|at| ((*at, id), result)));
            }
            _ => {}
        }
    }
    results
}

struct Reader<'a> {
    /// Each is used once, so that calls that share an id cannot multiply it.
    results: HashMap<(usize, &'a str), &'a UiResult>,
    history: Vec<Message>,
}

impl<'a> Reader<'a> {
    /// Adds a response, and a result for every call in it: a run would start a call that had none.
    fn exchange(&mut self, at: usize, text: Option<&str>, calls: &'a [UiCall]) -> Result<(), String> {
        let text = text.filter(|text| !text.trim().is_empty());
        let mut parts: Vec<ResponsePart> = Vec::from_iter(text.map(|text| TextPart::new(text).into()));
        let (mut results, mut attached): (Vec<RequestPart>, Vec<UserContent>) = Default::default();
        for UiCall { id, function } in calls {
            let call = ToolCallPart::new(&function.name, &*function.arguments).with_call_id(id);
            let (outcome, text) = match self.results.remove(&(at, id.as_str())).map(returned).transpose()? {
                Some(Returned { has_failed, text, files }) => {
                    if !files.is_empty() {
                        attached.push(format!("Attached to the result of call {id}:").into());
                        attached.extend(files);
                    }
                    (if has_failed { ToolOutcome::Failed } else { ToolOutcome::Success }, text)
                }
                None => (ToolOutcome::Interrupted, UNANSWERED.to_owned()),
            };
            results.push(ToolReturnPart::new(&call, outcome, text).into());
            parts.push(call.into());
        }
        results.extend((!attached.is_empty()).then(|| UserPromptPart::new(attached).into()));
        self.history.extend((!parts.is_empty()).then(|| ModelResponse::new(parts).into()));
        self.history.extend((!results.is_empty()).then(|| RequestMessage::new(results).into()));
        Ok(())
    }
}

/// What a front end's tool gave.
pub(crate) struct Returned {
    pub(crate) has_failed: bool,
    pub(crate) text: String,
    pub(crate) files: Vec<UserContent>,
}

pub(crate) fn returned(result: &UiResult) -> Result<Returned, String> {
    let items = if result.content.is_null() { Vec::new() } else { items(&result.content)? };
    let (mut texts, files): (Vec<_>, _) = items.into_iter().partition(|item| item.as_text().is_some());
    let error = result.error.as_ref().filter(|error| !error.is_empty());
    texts.splice(..0, error.map(UserContent::from));
    Ok(Returned {
        has_failed: error.is_some(),
        text: Prompt::from(texts).text().trim_end().to_owned(),
        files,
    })
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Part {
    Text { text: String },
    Image { source: Source },
    Audio { source: Source },
    Video { source: Source },
    Document { source: Source },
}

/// A provider's own file id is left out: it could name any file of the server's account.
#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "lowercase", rename_all_fields = "camelCase")]
enum Source {
    Data { value: String, mime_type: String },
    Url { value: String, mime_type: Option<String> },
}

fn items(content: &Value) -> Result<Vec<UserContent>, String> {
    if let Value::String(text) = content {
        return Ok(vec![text.into()]);
    }
    let parts = Vec::<Part>::deserialize(content)
        .map_err(|error| format!("the content must be text or a list of parts: {error}."))?;
    let item = |part| match part {
        Part::Text { text } => Ok(text.into()),
        Part::Image { source } => file(FileKind::Image, source),
        Part::Audio { source } => file(FileKind::Audio, source),
        Part::Video { source } => file(FileKind::Video, source),
        Part::Document { source } => file(FileKind::Document, source),
    };
    parts.into_iter().map(item).collect()
}

fn file(kind: FileKind, source: Source) -> Result<UserContent, String> {
    match source {
        Source::Data { value, mime_type } => match STANDARD_NO_PAD.decode(value.trim_end_matches('=')) {
            Ok(bytes) => Ok(BinaryContent::new(bytes, mime_type).into()),
            Err(error) => Err(format!("a file's data is not base64: {error}")),
        },
        Source::Url { value, mime_type } => {
            let checked = AddressGuard::default().check(&value);
            let url =
                checked.map_err(|error| format!("a file cannot be fetched: {error}. Send its data."))?;
            // Left to the provider, the fetch would have the rights of the server's account.
            let mut file = FileUrl::new(kind, url).download(Download::Always);
            file.media_type = mime_type;
            Ok(file.into())
        }
    }
}
