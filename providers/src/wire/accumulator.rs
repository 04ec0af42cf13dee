//! Builds a response from its pieces, and the events that tell of them.

use std::collections::{BTreeMap, VecDeque};

use serde_json::Value;
use typed_agent_core::{
    messages::{FinishReason, ModelResponse, ResponsePart, TextPart, ThinkingPart, ToolArgs},
    model::ModelEvent,
};

/// A response that is being decoded. Whole bodies and streams fill it in the same way.
///
/// Content goes in through the methods, so that it is also streamed. All else (usage, finish reason,
/// signatures, citations) is written straight to `response`.
pub(crate) struct Accumulator {
    pub(crate) response: ModelResponse,
    /// None if the caller is not streaming.
    events: Option<VecDeque<ModelEvent>>,
    /// For the part of each tool call, its place among the calls. Only kept while streaming.
    calls: BTreeMap<usize, usize>,
}

impl Accumulator {
    pub(crate) fn new(streaming: bool) -> Self {
        let response = ModelResponse::new([] as [ResponsePart; 0]);
        Self { response, events: streaming.then(VecDeque::new), calls: BTreeMap::new() }
    }

    /// Starts a part, with whatever content it has so far, and gives its place in `response.parts`.
    pub(crate) fn push(&mut self, part: impl Into<ResponsePart>) -> usize {
        let (part, place) = (part.into(), self.response.parts.len());
        if let Some(events) = &mut self.events {
            match &part {
                ResponsePart::Text(text) if !text.content.is_empty() => {
                    events.push_back(ModelEvent::TextDelta(text.content.clone()));
                }
                ResponsePart::Thinking(thinking) if !thinking.content.is_empty() => {
                    events.push_back(ModelEvent::ThinkingDelta(thinking.content.clone()));
                }
                ResponsePart::ToolCall(call) => {
                    let index = self.calls.len();
                    self.calls.insert(place, index);
                    events.push_back(ModelEvent::tool_call_start(index, &call.tool_name));
                    if !call.args.is_empty() {
                        events.push_back(ModelEvent::tool_args_delta(index, call.args.to_text()));
                    }
                }
                _ => {}
            }
        }
        if place == 0 {
            // Most responses have one part, and a history would keep the room for four.
            self.response.parts.reserve_exact(1);
        }
        self.response.parts.push(part);
        place
    }

    /// Adds to the text, thinking or arguments of the part at `place`.
    pub(crate) fn append(&mut self, place: usize, delta: String) {
        let event = match self.response.parts.get_mut(place).filter(|_| !delta.is_empty()) {
            Some(ResponsePart::Text(text)) => {
                text.content.push_str(&delta);
                ModelEvent::TextDelta(delta)
            }
            Some(ResponsePart::Thinking(thinking)) => {
                thinking.content.push_str(&delta);
                ModelEvent::ThinkingDelta(delta)
            }
            Some(ResponsePart::ToolCall(call) | ResponsePart::ProviderToolCall(call)) => {
                match &mut call.args {
                    ToolArgs::Text(text) => text.push_str(&delta),
                    args => *args = ToolArgs::Text(delta.clone()),
                }
                let Some(&index) = self.calls.get(&place) else { return };
                ModelEvent::tool_args_delta(index, delta)
            }
            _ => return,
        };
        if let Some(events) = &mut self.events {
            events.push_back(event);
        }
    }

    /// Adds text to the last part if that is text, and otherwise starts a part.
    pub(crate) fn text(&mut self, delta: String) {
        match self.response.parts.last() {
            _ if delta.is_empty() => {}
            Some(ResponsePart::Text(_)) => self.append(self.response.parts.len() - 1, delta),
            _ => _ = self.push(TextPart::new(delta)),
        }
    }

    /// Adds thinking to the last part if that is thinking with this `id`, and otherwise starts a part.
    pub(crate) fn thinking(&mut self, id: Option<&str>, delta: String) {
        match self.response.parts.last() {
            _ if delta.is_empty() => {}
            Some(ResponsePart::Thinking(last)) if last.id.as_deref() == id => {
                self.append(self.response.parts.len() - 1, delta);
            }
            _ => {
                let mut part = ThinkingPart::new(delta);
                part.id = id.map(str::to_owned);
                self.push(part);
            }
        }
    }

    /// Adds to the model's words of refusal.
    pub(crate) fn refusal(&mut self, delta: &str) {
        if !delta.is_empty() {
            match self.detail("refusal") {
                Value::String(words) => words.push_str(delta),
                none => *none = delta.into(),
            }
        }
    }

    /// Notes that the provider could not read the model's tool call, so that an agent asks for it again.
    pub(crate) fn malformed_call(&mut self, problem: &str) {
        *self.detail("malformed_call") = super::excerpt(problem).into();
    }

    /// An entry of the response's `provider_details`, which is null until it is set.
    pub(crate) fn detail(&mut self, key: &str) -> &mut Value {
        self.response.provider_details.get_or_insert_default().entry(key).or_insert(Value::Null)
    }

    pub(crate) fn has_event(&self) -> bool {
        self.events.as_ref().is_some_and(|events| !events.is_empty())
    }

    pub(crate) fn next_event(&mut self) -> Option<ModelEvent> {
        self.events.as_mut()?.pop_front()
    }

    /// Takes the response. Calls get the ids that they lack, what belongs to the provider is marked
    /// with its name, and a plain stop is told apart from tool calls and refusals.
    pub(crate) fn take(&mut self, provider: &str, model: &str) -> ModelResponse {
        let mut response = std::mem::replace(&mut self.response, ModelResponse::new([] as [ResponsePart; 0]));
        for part in &mut response.parts {
            let (owner, owned) = match part {
                ResponsePart::Text(text) => {
                    (&mut text.provider_name, text.id.is_some() || text.provider_details.is_some())
                }
                ResponsePart::Thinking(thinking) => (&mut thinking.provider_name, true),
                ResponsePart::File(file) => (&mut file.provider_name, true),
                ResponsePart::ProviderToolCall(call) => (&mut call.provider_name, true),
                ResponsePart::ToolCall(call) => {
                    if call.tool_call_id.trim().is_empty() {
                        call.tool_call_id = format!("call_{}", uuid::Uuid::new_v4().simple());
                    }
                    (&mut call.provider_name, call.id.is_some() || call.provider_details.is_some())
                }
                ResponsePart::ProviderToolReturn(result) => {
                    result.extra.insert("provider_name".to_owned(), provider.into());
                    continue;
                }
                // A compaction.
                ResponsePart::Unknown(fields) => {
                    fields.insert("provider_name".to_owned(), provider.into());
                    continue;
                }
                _ => continue,
            };
            *owner = owned.then(|| provider.to_owned());
        }
        if response.finish_reason == Some(FinishReason::Stop) {
            if response.tool_calls().next().is_some() {
                response.finish_reason = Some(FinishReason::ToolCall);
            } else if response.refusal().is_some() {
                response.finish_reason = Some(FinishReason::ContentFilter);
            }
        }
        response.provider_name = Some(provider.to_owned());
        response.model_name.get_or_insert_with(|| model.to_owned());
        response
    }
}
