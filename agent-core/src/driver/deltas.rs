//! Turns the deltas of one response into a run's events.

use crate::{
    RunEvent,
    capability::Event,
    model::{ModelEvent, OutputFormat, OutputMode},
    output::PartialFeed,
};

pub(super) struct Deltas {
    typed: Option<(OutputFormat, PartialFeed)>,
    /// The first call of the output tool.
    output_call: Option<usize>,
    /// The first letter of the text that is not a space.
    opening: Option<char>,
}

impl Deltas {
    pub(super) fn new(output: Option<OutputFormat>) -> Self {
        let typed = output.map(|output| {
            let feed = PartialFeed::new(output.wrapped);
            (output, feed)
        });
        Self { typed, output_call: None, opening: None }
    }

    pub(super) fn events(&mut self, delta: ModelEvent) -> impl Iterator<Item = Event> + use<> {
        let (partial, plain) = match (delta, &mut self.typed) {
            (ModelEvent::ThinkingDelta(text), _) if !text.is_empty() => {
                (None, Some(RunEvent::ThinkingDelta(text)))
            }
            (ModelEvent::TextDelta(text), _) if text.is_empty() => (None, None),
            // Here the text is the output's JSON, unless plain text is an answer too and it begins as such.
            (ModelEvent::TextDelta(text), Some((output, feed))) if output.mode != OutputMode::Tool => {
                self.opening = self.opening.or_else(|| text.trim_start().chars().next());
                let may_be_json = !output.allows_text || matches!(self.opening, Some('{' | '`'));
                let may_be_text = output.allows_text && self.opening != Some('{');
                (
                    may_be_json.then(|| feed.push(&text)).flatten(),
                    may_be_text.then_some(RunEvent::TextDelta(text)),
                )
            }
            (ModelEvent::TextDelta(text), _) => (None, Some(RunEvent::TextDelta(text))),
            (ModelEvent::ToolCallStart { index, name }, Some((output, _)))
                if name == output.definition.name =>
            {
                self.output_call.get_or_insert(index);
                (None, None)
            }
            (ModelEvent::ToolArgsDelta { index, delta }, Some((_, feed)))
                if self.output_call == Some(index) =>
            {
                (feed.push(&delta), None)
            }
            _ => (None, None),
        };
        plain.into_iter().chain(partial.map(RunEvent::PartialOutput))
    }
}
