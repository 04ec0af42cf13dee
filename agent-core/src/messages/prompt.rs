//! What a user says in one turn.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::Value;

use super::UserContent;

/// Text, files, or both. Wherever a prompt is asked for, a string will do.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::messages::{FileUrl, Prompt};
///
/// let prompt = Prompt::from("What is this?").with(FileUrl::image("https://example.com/a.png"));
/// assert_eq!(prompt.items().len(), 2);
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Prompt(Vec<UserContent>);

impl Prompt {
    /// Adds text or a file at the end.
    #[must_use]
    pub fn with(mut self, item: impl Into<UserContent>) -> Self {
        self.0.push(item.into());
        self
    }

    /// The text and the files, in order.
    pub fn items(&self) -> &[UserContent] {
        &self.0
    }

    /// The items, to change.
    pub fn items_mut(&mut self) -> &mut Vec<UserContent> {
        &mut self.0
    }

    /// The text items, one to a line.
    pub fn text(&self) -> String {
        self.0.iter().filter_map(UserContent::as_text).collect::<Vec<_>>().join("\n")
    }
}

impl<T: Into<UserContent>> From<T> for Prompt {
    fn from(item: T) -> Self {
        Self(vec![item.into()])
    }
}

impl From<Vec<UserContent>> for Prompt {
    fn from(items: Vec<UserContent>) -> Self {
        Self(items)
    }
}

impl<const N: usize> From<[UserContent; N]> for Prompt {
    fn from(items: [UserContent; N]) -> Self {
        Self(items.into())
    }
}

impl Serialize for Prompt {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.items() {
            [UserContent::Text(text)] => text.serialize(serializer),
            items => items.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Prompt {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::String(text) => Ok(text.into()),
            items => Vec::deserialize(items).map(Self).map_err(de::Error::custom),
        }
    }
}
