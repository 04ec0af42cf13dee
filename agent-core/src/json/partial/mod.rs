//! Reads JSON as it streams in, and tells at any moment what is certain so far.

mod string;
#[cfg(test)]
mod tests;

use std::mem;

use serde_json::{Map, Value};

use string::{OpenString, Progress};

const MAX_DEPTH: usize = 128;

/// An incremental parser for the first JSON object or array in a text.
///
/// Prose before it is skipped, as is a bracket that turns out not to begin JSON. Text after it is ignored.
/// Past 128 levels of nesting it stops reading, and never completes.
#[derive(Debug, Default, Clone)]
pub(crate) struct PartialJson {
    /// The containers that are not yet closed, outermost first.
    open: Vec<Container>,
    state: State,
}

#[derive(Debug, Clone)]
enum Container {
    Array(Vec<Value>),
    /// With the key that waits for its value.
    Object(Map<String, Value>, Option<String>),
}

#[derive(Debug, Default, Clone)]
enum State {
    #[default]
    Prose,
    /// After an opening bracket.
    Opened,
    BeforeKey,
    BeforeColon,
    BeforeValue,
    AfterValue,
    Key(OpenString),
    String(OpenString),
    /// In a number or a literal.
    Word(String),
    TooDeep,
    Complete(Value),
}

impl PartialJson {
    /// Reads the next piece of the text, at a cost in proportion to that piece alone.
    pub(crate) fn push(&mut self, mut text: &str) {
        while !text.is_empty() {
            self.state = match mem::take(&mut self.state) {
                finished @ (State::Complete(_) | State::TooDeep) => {
                    text = "";
                    finished
                }
                // What gave the lie to a bracket stays unread, as it may open the real value.
                state => self.advance(state, &mut text).unwrap_or_else(|| {
                    self.open.clear();
                    State::Prose
                }),
            };
        }
    }

    /// Shows `look` the value so far, with open strings and containers closed. A number or literal that may
    /// go on is left out, and so is a key that has no value yet. `None` before any value has begun.
    ///
    /// The containers are lent and not copied, so if `look` panics the parser is of no more use.
    pub(crate) fn show<T>(&mut self, look: impl FnOnce(Option<&Value>) -> T) -> T {
        match &self.state {
            State::Complete(value) => look(Some(value)),
            State::String(string) => lend(&mut self.open, Some(string.text().into()), look).0,
            _ => lend(&mut self.open, None, look).0,
        }
    }

    #[cfg(test)]
    pub(crate) fn snapshot(&mut self) -> Option<Value> {
        self.show(|value| value.cloned())
    }

    /// Whether the value's last bracket has been read.
    #[cfg(test)]
    pub(crate) fn is_complete(&self) -> bool {
        matches!(self.state, State::Complete(_))
    }

    /// Reads from the front of `text` and gives the next state, or `None` if this is not JSON.
    fn advance(&mut self, state: State, text: &mut &str) -> Option<State> {
        match state {
            State::Prose => {
                *text = text.trim_start_matches(|letter| !matches!(letter, '{' | '['));
                Some(if text.is_empty() { State::Prose } else { State::BeforeValue })
            }
            State::Key(mut key) => match (key.read(text)?, self.open.last_mut()?) {
                (Progress::Closed, Container::Object(_, waiting)) => {
                    *waiting = Some(key.into_text());
                    Some(State::BeforeColon)
                }
                _ => Some(State::Key(key)),
            },
            State::String(mut string) => Some(match string.read(text)? {
                Progress::Closed => self.finish(string.into_text().into()),
                Progress::Open => State::String(string),
            }),
            State::Word(word) => self.word(word, text),
            state => {
                *text = text.trim_start_matches([' ', '\t', '\n', '\r']);
                let Some(byte) = text.bytes().next() else { return Some(state) };
                let next = self.punctuation(&state, byte)?;
                if !matches!(next, State::Word(_)) {
                    *text = text.get(1..)?;
                }
                Some(next)
            }
        }
    }

    fn punctuation(&mut self, state: &State, byte: u8) -> Option<State> {
        let in_object = matches!(self.open.last(), Some(Container::Object(..)));
        match (state, byte, in_object) {
            (State::Opened | State::AfterValue, b'}', true)
            | (State::Opened | State::AfterValue, b']', false) => {
                let value = self.open.pop()?.close();
                Some(self.finish(value))
            }
            (State::Opened | State::BeforeKey, b'"', true) => Some(State::Key(OpenString::default())),
            (State::AfterValue, b',', true) => Some(State::BeforeKey),
            (State::AfterValue, b',', false) | (State::BeforeColon, b':', _) => Some(State::BeforeValue),
            (State::Opened, _, false) | (State::BeforeValue, ..) => self.begin(byte),
            _ => None,
        }
    }

    fn begin(&mut self, byte: u8) -> Option<State> {
        let container = match byte {
            b'{' | b'[' if self.open.len() >= MAX_DEPTH => return Some(State::TooDeep),
            b'{' => Container::Object(Map::new(), None),
            b'[' => Container::Array(Vec::new()),
            b'"' => return Some(State::String(OpenString::default())),
            b'-' | b'0'..=b'9' | b't' | b'f' | b'n' => return Some(State::Word(String::new())),
            _ => return None,
        };
        self.open.push(container);
        Some(State::Opened)
    }

    fn word(&mut self, mut word: String, text: &mut &str) -> Option<State> {
        let literal = match word.bytes().chain(text.bytes()).next()? {
            b't' => "true",
            b'f' => "false",
            b'n' => "null",
            _ => "",
        };
        let fitting = match literal {
            "" => text.bytes().take_while(|byte| byte.is_ascii_digit() || b"-+.eE".contains(byte)).count(),
            _ => text.bytes().zip(literal.bytes().skip(word.len())).take_while(|(a, b)| a == b).count(),
        };
        let (more, rest) = text.split_at_checked(fitting)?;
        *text = rest;
        let whole = if word.is_empty() {
            more
        } else {
            word.push_str(more);
            &word
        };
        if rest.is_empty() && whole != literal {
            return Some(State::Word(if word.is_empty() { more.to_owned() } else { word }));
        }
        Some(self.finish(serde_json::from_str(whole).ok()?))
    }

    fn finish(&mut self, value: Value) -> State {
        let Some(container) = self.open.last_mut() else { return State::Complete(value) };
        container.add(value);
        State::AfterValue
    }
}

/// Closes the containers around `inner` for as long as `look` runs, and then gives `inner` back.
fn lend<T>(
    open: &mut [Container],
    inner: Option<Value>,
    look: impl FnOnce(Option<&Value>) -> T,
) -> (T, Option<Value>) {
    match open {
        [] => (look(inner.as_ref()), inner),
        [outer @ .., Container::Array(items)] => {
            let length = items.len();
            items.extend(inner);
            let (seen, lent) = lend(outer, Some(mem::take(items).into()), look);
            if let Some(Value::Array(lent)) = lent {
                *items = lent;
            }
            (seen, items.drain(length..).next())
        }
        [outer @ .., Container::Object(map, key)] => {
            let added = key.as_ref().zip(inner).map(|(key, inner)| (key, map.insert(key.clone(), inner)));
            let (seen, lent) = lend(outer, Some(mem::take(map).into()), look);
            if let Some(Value::Object(lent)) = lent {
                *map = lent;
            }
            let inner = added.and_then(|(key, replaced)| match replaced {
                Some(replaced) => map.insert(key.clone(), replaced),
                None => map.shift_remove(key),
            });
            (seen, inner)
        }
    }
}

impl Container {
    fn add(&mut self, value: Value) {
        match self {
            Self::Array(items) => items.push(value),
            Self::Object(map, key) => map.extend(key.take().map(|key| (key, value))),
        }
    }

    fn close(self) -> Value {
        match self {
            Self::Array(items) => items.into(),
            Self::Object(map, _) => map.into(),
        }
    }
}
