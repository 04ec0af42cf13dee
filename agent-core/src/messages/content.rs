//! The items of a prompt: text, and files by URL or as bytes.

use std::{fmt, sync::Arc};

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, URL_SAFE, URL_SAFE_NO_PAD},
};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::Value;

use super::{JsonMap, Tagged};

/// One item of a [`Prompt`](super::Prompt).
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum UserContent {
    /// Text.
    Text(String),
    /// A file by its URL.
    Url(FileUrl),
    /// A file as bytes.
    Binary(BinaryContent),
    /// An item of a kind that this version does not know.
    Unknown(JsonMap),
}

impl UserContent {
    /// The text, if this item is text.
    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            // PydanticAI's text with metadata attached.
            Self::Unknown(fields) => match fields.get("kind")?.as_str()? {
                "text-content" | "structured-content" => fields.get("content")?.as_str(),
                _ => None,
            },
            _ => None,
        }
    }
}

impl From<String> for UserContent {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&String> for UserContent {
    fn from(text: &String) -> Self {
        Self::Text(text.clone())
    }
}

impl From<&str> for UserContent {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<FileUrl> for UserContent {
    fn from(file: FileUrl) -> Self {
        Self::Url(file)
    }
}

impl From<BinaryContent> for UserContent {
    fn from(file: BinaryContent) -> Self {
        Self::Binary(file)
    }
}

impl<'de> Deserialize<'de> for UserContent {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let tagged = match Value::deserialize(deserializer)? {
            Value::String(text) => return Ok(Self::Text(text)),
            Value::Object(fields) => Tagged::new(fields, "kind")?,
            _ => return Err(de::Error::custom("a prompt item must be a string or an object")),
        };
        match tagged.kind() {
            "binary" => tagged.read_with_tag().map(Self::Binary),
            "image-url" | "audio-url" | "video-url" | "document-url" => tagged.read_with_tag().map(Self::Url),
            _ => Ok(Self::Unknown(tagged.into_fields())),
        }
    }
}

/// What a file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FileKind {
    /// A picture.
    #[serde(rename = "image-url")]
    Image,
    /// Sound.
    #[serde(rename = "audio-url")]
    Audio,
    /// A film.
    #[serde(rename = "video-url")]
    Video,
    /// Anything else, such as a PDF or a text file.
    #[serde(rename = "document-url")]
    Document,
}

impl FileKind {
    /// The kind of a media type such as `image/png`.
    pub fn of(media_type: &str) -> Self {
        match media_type.split('/').next().unwrap_or_default().trim().to_ascii_lowercase().as_str() {
            "image" => Self::Image,
            "audio" => Self::Audio,
            "video" => Self::Video,
            _ => Self::Document,
        }
    }
}

/// Who fetches a [`FileUrl`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Download {
    /// The provider where it can. Otherwise this process, from a public address.
    #[default]
    IfNeeded,
    /// This process, from a public address.
    Always,
    /// This process, from any address, loopback and private ones included.
    AllowLocal,
}

impl Serialize for Download {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::IfNeeded => serializer.serialize_bool(false),
            Self::Always => serializer.serialize_bool(true),
            Self::AllowLocal => serializer.serialize_str("allow-local"),
        }
    }
}

impl<'de> Deserialize<'de> for Download {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::Bool(false) | Value::Null => Ok(Self::IfNeeded),
            Value::Bool(true) => Ok(Self::Always),
            Value::String(text) if text == "allow-local" => Ok(Self::AllowLocal),
            _ => Err(de::Error::custom("expected true, false or \"allow-local\"")),
        }
    }
}

/// A file by its URL.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FileUrl {
    /// What the file holds.
    pub kind: FileKind,
    /// Where it is.
    pub url: String,
    /// Its media type, where known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub media_type: Option<String>,
    /// Who fetches it.
    #[serde(default, rename = "force_download")]
    pub download: Download,
    /// Other fields.
    #[serde(flatten)]
    pub extra: JsonMap,
}

impl FileUrl {
    /// A file of the given kind.
    pub fn new(kind: FileKind, url: impl Into<String>) -> Self {
        Self { kind, url: url.into(), media_type: None, download: Download::IfNeeded, extra: JsonMap::new() }
    }

    /// A picture.
    pub fn image(url: impl Into<String>) -> Self {
        Self::new(FileKind::Image, url)
    }

    /// Sound.
    pub fn audio(url: impl Into<String>) -> Self {
        Self::new(FileKind::Audio, url)
    }

    /// A film.
    pub fn video(url: impl Into<String>) -> Self {
        Self::new(FileKind::Video, url)
    }

    /// A document.
    pub fn document(url: impl Into<String>) -> Self {
        Self::new(FileKind::Document, url)
    }

    /// Sets the media type.
    #[must_use]
    pub fn media_type(mut self, media_type: impl Into<String>) -> Self {
        self.media_type = Some(media_type.into());
        self
    }

    /// Sets who fetches the file.
    #[must_use]
    pub fn download(mut self, download: Download) -> Self {
        self.download = download;
        self
    }

    /// The URL less its query and password, where signed links keep their secret.
    pub(crate) fn public_url(&self) -> String {
        let url = self.url.split(['?', '#']).next().unwrap_or_default();
        let Some((scheme, rest)) = url.split_once("://") else {
            return url.split(',').next().unwrap_or_default().to_owned();
        };
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        format!("{scheme}://{}{path}", authority.rsplit('@').next().unwrap_or_default())
    }
}

impl fmt::Debug for FileUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileUrl")
            .field("kind", &self.kind)
            .field("url", &self.public_url())
            .field("media_type", &self.media_type)
            .field("download", &self.download)
            .finish_non_exhaustive()
    }
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
enum BinaryTag {
    #[default]
    #[serde(rename = "binary")]
    Binary,
}

/// A file as bytes.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct BinaryContent {
    #[serde(default)]
    kind: BinaryTag,
    /// The bytes.
    #[serde(serialize_with = "write_base64", deserialize_with = "read_base64")]
    pub data: Arc<[u8]>,
    /// Their media type, such as `image/png`.
    pub media_type: String,
    /// Other fields.
    #[serde(flatten)]
    pub extra: JsonMap,
}

impl BinaryContent {
    /// A file of the given media type.
    pub fn new(data: impl Into<Arc<[u8]>>, media_type: impl Into<String>) -> Self {
        Self {
            kind: BinaryTag::Binary,
            data: data.into(),
            media_type: media_type.into(),
            extra: JsonMap::new(),
        }
    }

    /// What the file holds, going by its media type.
    pub fn kind(&self) -> FileKind {
        FileKind::of(&self.media_type)
    }

    /// The bytes in standard base64, as providers take them.
    pub fn to_base64(&self) -> String {
        STANDARD.encode(&self.data)
    }
}

impl fmt::Debug for BinaryContent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "BinaryContent({}, {} bytes)", self.media_type, self.data.len())
    }
}

fn write_base64<S: Serializer>(data: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&URL_SAFE.encode(data))
}

/// Takes both alphabets, padded or not.
fn read_base64<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<[u8]>, D::Error> {
    let text = String::deserialize(deserializer)?.replace('+', "-").replace('/', "_");
    let bytes = URL_SAFE_NO_PAD.decode(text.trim_end_matches('='));
    bytes.map(Arc::from).map_err(|error| de::Error::custom(format_args!("not base64: {error}")))
}
