//! Takes a leading `<think>` block out of the text, however the text is cut.

use crate::wire::Accumulator;

const OPEN: &str = "<think>";
const CLOSE: &str = "</think>";

#[derive(Default)]
pub(super) struct ThinkTags {
    state: State,
    /// Blanks that came before any other text.
    blanks: String,
    /// Text that may turn out to be the start of a tag.
    held: String,
}

#[derive(Default, PartialEq)]
enum State {
    #[default]
    Start,
    Thinking,
    Text,
}

impl ThinkTags {
    pub(super) fn text(&mut self, delta: String, out: &mut Accumulator) {
        match self.state {
            State::Text => return out.text(delta),
            State::Start if self.held.is_empty() => {
                let (blanks, rest) = delta.split_at(delta.len() - delta.trim_start().len());
                self.blanks.push_str(blanks);
                self.held.push_str(rest);
            }
            _ => self.held.push_str(&delta),
        }
        if self.state == State::Start {
            if self.held.starts_with(OPEN) {
                self.held.drain(..OPEN.len());
                self.blanks.clear();
                self.state = State::Thinking;
            } else if OPEN.starts_with(&self.held) {
                return;
            } else {
                return self.flush(out);
            }
        }
        if let Some((thinking, text)) = self.held.split_once(CLOSE) {
            out.thinking(Some("content"), thinking.to_owned());
            out.text(text.to_owned());
            *self = Self { state: State::Text, ..Self::default() };
        } else {
            let partial =
                (1..CLOSE.len()).rfind(|length| self.held.ends_with(&CLOSE[..*length])).unwrap_or(0);
            out.thinking(Some("content"), self.held.drain(..self.held.len() - partial).collect());
        }
    }

    /// Gives out what is held, since no tag can follow it now.
    pub(super) fn flush(&mut self, out: &mut Accumulator) {
        let held = std::mem::take(&mut self.blanks) + &std::mem::take(&mut self.held);
        if self.state == State::Thinking {
            out.thinking(Some("content"), held);
        } else if !held.is_empty() {
            self.state = State::Text;
            out.text(held);
        }
    }
}
