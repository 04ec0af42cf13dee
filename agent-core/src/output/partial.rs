//! Typed output while it is being streamed.

use std::{
    fmt,
    sync::{Arc, Mutex},
};

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{json::PartialJson, lock, model::WRAPPER_KEY};

/// The output as far as it had come at one delta. It is not validated.
///
/// Making one costs the same however long the output is. The text is parsed only when a value is
/// asked for, and then only the part that is new.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::ScriptedModel};
///
/// let agent = Agent::<(), Vec<String>>::builder(ScriptedModel::new().output(["red", "green"])).build()?;
/// for event in agent.run("Two colours.").stream().blocking() {
///     if let RunEvent::PartialOutput(partial) = event? {
///         println!("{:?}", partial.parse::<Vec<String>>().unwrap_or_default());
///     }
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct PartialOutput {
    feed: Arc<Mutex<Feed>>,
    len: usize,
    wrapped: bool,
}

#[derive(Default)]
struct Feed {
    text: String,
    /// With how much of the text it has read.
    parser: Option<(usize, PartialJson)>,
}

impl PartialOutput {
    /// The JSON so far, with open strings, lists and objects closed. A number is left out until it
    /// is whole. Before anything has come, it is `null`.
    pub fn value(&self) -> Value {
        self.show(Value::clone)
    }

    /// [`value`](Self::value) as a type whose fields are optional or have defaults.
    ///
    /// # Errors
    /// When too little has come to make a `T`.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, serde_json::Error> {
        self.show(|value| T::deserialize(value))
    }

    fn show<T>(&self, look: impl FnOnce(&Value) -> T) -> T {
        // Taken out, so that the run need not wait for `look`, and a panic in it leaves no broken parser.
        let mut parser = {
            let Feed { text, parser } = &mut *lock(&self.feed);
            let (parsed, mut parser) =
                parser.take().filter(|(parsed, _)| *parsed <= self.len).unwrap_or_default();
            parser.push(text.get(parsed..self.len).unwrap_or_default());
            parser
        };
        let seen = parser.show(|value| {
            look(match value.unwrap_or(&Value::Null) {
                Value::Object(fields) if self.wrapped && fields.is_empty() => &Value::Null,
                value if self.wrapped => value.get(WRAPPER_KEY).unwrap_or(value),
                value => value,
            })
        });
        lock(&self.feed).parser = Some((self.len, parser));
        seen
    }
}

impl fmt::Debug for PartialOutput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PartialOutput({} bytes)", self.len)
    }
}

/// Turns the deltas of one response into partial outputs.
pub(crate) struct PartialFeed {
    latest: PartialOutput,
    begun: bool,
}

impl PartialFeed {
    pub(crate) fn new(wrapped: bool) -> Self {
        Self { latest: PartialOutput { feed: Arc::default(), len: 0, wrapped }, begun: false }
    }

    /// Nothing, until the JSON has begun.
    pub(crate) fn push(&mut self, delta: &str) -> Option<PartialOutput> {
        self.begun = self.begun || delta.contains(['{', '[']);
        if !self.begun || delta.is_empty() {
            return None;
        }
        lock(&self.latest.feed).text.push_str(delta);
        self.latest.len += delta.len();
        Some(self.latest.clone())
    }
}
