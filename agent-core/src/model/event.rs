//! A response while it is being made.

use futures_util::stream::{self, BoxStream};

use super::ModelError;
use crate::messages::{ModelResponse, ResponsePart};

/// A streamed response: deltas, then [`ModelEvent::Done`] or an error.
pub type ModelStream = BoxStream<'static, Result<ModelEvent, ModelError>>;

/// One event of a [`ModelStream`]. Deltas are for showing; only the response in `Done` is kept.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ModelEvent {
    /// More visible text.
    TextDelta(String),
    /// More thinking.
    ThinkingDelta(String),
    /// A tool call begins. Make it with [`tool_call_start`](Self::tool_call_start).
    #[non_exhaustive]
    ToolCallStart {
        /// The call's place among the response's calls, from 0.
        index: usize,
        /// The tool.
        name: String,
    },
    /// More of a call's arguments, as JSON text. Make it with [`tool_args_delta`](Self::tool_args_delta).
    #[non_exhaustive]
    ToolArgsDelta {
        /// The call's place among the response's calls, from 0.
        index: usize,
        /// The new text.
        delta: String,
    },
    /// The whole response. It is the last event.
    Done(Box<ModelResponse>),
}

impl ModelEvent {
    /// The start of the response's call number `index`, from 0, of the tool `name`.
    pub fn tool_call_start(index: usize, name: impl Into<String>) -> Self {
        Self::ToolCallStart { index, name: name.into() }
    }

    /// More of the arguments of the response's call number `index`.
    pub fn tool_args_delta(index: usize, delta: impl Into<String>) -> Self {
        Self::ToolArgsDelta { index, delta: delta.into() }
    }

    /// The deltas that make up `response`, with its texts cut by `cut`.
    pub(crate) fn deltas(response: &ModelResponse, cut: impl Fn(&str) -> Vec<String>) -> Vec<Self> {
        let mut events = Vec::new();
        let mut index = 0;
        for part in &response.parts {
            match part {
                ResponsePart::Text(text) => {
                    events.extend(cut(&text.content).into_iter().map(Self::TextDelta))
                }
                ResponsePart::Thinking(thinking) => {
                    events.extend(cut(&thinking.content).into_iter().map(Self::ThinkingDelta));
                }
                ResponsePart::ToolCall(call) => {
                    events.push(Self::ToolCallStart { index, name: call.tool_name.clone() });
                    events.extend(
                        cut(&call.args.to_text())
                            .into_iter()
                            .map(|delta| Self::ToolArgsDelta { index, delta }),
                    );
                    index += 1;
                }
                _ => {}
            }
        }
        events
    }
}

/// Streams a response that is already whole, one delta to a part.
pub fn replay(response: ModelResponse) -> ModelStream {
    let deltas = ModelEvent::deltas(&response, |text| vec![text.to_owned()]);
    Box::pin(stream::iter(deltas.into_iter().chain([ModelEvent::Done(Box::new(response))]).map(Ok)))
}
