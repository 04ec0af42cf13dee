//! One piece of a message or an artifact: text, JSON or a file.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// Free-form data that travels beside a request, message, part or artifact.
pub type Metadata = Map<String, Value>;

/// One piece of a [`Message`](crate::Message) or an [`Artifact`](crate::Artifact).
///
/// ```
/// use typed_agent_a2a::{Content, Part};
///
/// let part = Part::bytes(*b"a,b\n").with_filename("table.csv").with_media_type("text/csv");
/// assert!(matches!(part.content(), Content::Bytes(bytes) if bytes.len() == 4));
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Part {
    pub(crate) content: Content,
    pub(crate) filename: Option<String>,
    pub(crate) media_type: Option<String>,
    pub(crate) metadata: Metadata,
}

/// What a [`Part`] holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Content {
    /// Text.
    Text(String),
    /// Any JSON value.
    Data(Value),
    /// A file's bytes.
    Bytes(#[serde(with = "crate::codec::bytes")] Vec<u8>),
    /// A file's address. The server does not fetch it, though an agent's model may.
    Url(String),
}

impl Part {
    pub(crate) fn new(content: Content) -> Self {
        Self { content, filename: None, media_type: None, metadata: Metadata::new() }
    }

    /// A part that holds text.
    pub fn text(text: impl Into<String>) -> Self {
        Self::new(Content::Text(text.into()))
    }

    /// A part that holds JSON.
    pub fn data(value: Value) -> Self {
        Self::new(Content::Data(value)).with_media_type("application/json")
    }

    /// A part that holds a file's bytes.
    pub fn bytes(bytes: impl Into<Vec<u8>>) -> Self {
        Self::new(Content::Bytes(bytes.into()))
    }

    /// A part that points at a file.
    pub fn url(url: impl Into<String>) -> Self {
        Self::new(Content::Url(url.into()))
    }

    /// Sets the file name.
    #[must_use]
    pub fn with_filename(mut self, filename: impl Into<String>) -> Self {
        self.filename = Some(filename.into());
        self
    }

    /// Sets the media type, such as `image/png`.
    #[must_use]
    pub fn with_media_type(mut self, media_type: impl Into<String>) -> Self {
        self.media_type = Some(media_type.into());
        self
    }

    /// What the part holds.
    pub fn content(&self) -> &Content {
        &self.content
    }

    /// The file name, if the sender gave one.
    pub fn filename(&self) -> Option<&str> {
        self.filename.as_deref()
    }

    /// The media type, if the sender gave one.
    pub fn media_type(&self) -> Option<&str> {
        self.media_type.as_deref()
    }

    /// The part's metadata.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }
}

impl From<String> for Part {
    fn from(text: String) -> Self {
        Self::text(text)
    }
}

impl From<&str> for Part {
    fn from(text: &str) -> Self {
        Self::text(text)
    }
}
