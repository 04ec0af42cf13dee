//! Writes tasks, messages and artifacts, straight from the model and without copying them.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::json;

use super::{Dialect, WRAPPED_DATA_KEY, bytes};
use crate::task::Status;
use crate::{Artifact, Content, Message, Metadata, Part, Task};

/// A value that serializes in the form of one protocol version.
pub(crate) struct Wire<'a, T: ?Sized>(pub(crate) Dialect, pub(crate) &'a T);

/// A value whose form on the wire is a JSON object.
pub(crate) trait WireObject {
    fn write<M: SerializeMap>(&self, object: &mut Object<M>) -> Result<(), M::Error>;
}

/// An object that is being written. What is absent or empty is left out.
pub(crate) struct Object<M> {
    pub(super) dialect: Dialect,
    map: M,
}

impl<T: WireObject> Serialize for Wire<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = Object { dialect: self.0, map: serializer.serialize_map(None)? };
        self.1.write(&mut object)?;
        object.map.end()
    }
}

impl<T: WireObject> Serialize for Wire<'_, [T]> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.1.iter().map(|item| Wire(self.0, item)))
    }
}

impl<M: SerializeMap> Object<M> {
    pub(super) fn put(&mut self, key: &str, value: impl Serialize) -> Result<(), M::Error> {
        self.map.serialize_entry(key, &value)
    }

    pub(super) fn optional(&mut self, key: &str, value: Option<impl Serialize>) -> Result<(), M::Error> {
        value.map_or(Ok(()), |value| self.put(key, value))
    }

    pub(super) fn object(&mut self, key: &str, value: &impl WireObject) -> Result<(), M::Error> {
        self.put(key, Wire(self.dialect, value))
    }

    fn objects(&mut self, key: &str, items: &[impl WireObject]) -> Result<(), M::Error> {
        self.optional(key, (!items.is_empty()).then_some(Wire(self.dialect, items)))
    }

    fn texts(&mut self, key: &str, items: &[String]) -> Result<(), M::Error> {
        self.optional(key, (!items.is_empty()).then_some(items))
    }

    fn metadata(&mut self, metadata: &Metadata) -> Result<(), M::Error> {
        self.optional("metadata", (!metadata.is_empty()).then_some(metadata))
    }

    /// The type tag, which only 0.3 has.
    pub(super) fn kind(&mut self, kind: &str) -> Result<(), M::Error> {
        self.optional("kind", (self.dialect == Dialect::V0_3).then_some(kind))
    }
}

impl WireObject for Task {
    fn write<M: SerializeMap>(&self, object: &mut Object<M>) -> Result<(), M::Error> {
        object.kind("task")?;
        object.put("id", self.id())?;
        object.put("contextId", self.context_id())?;
        object.object("status", &self.status)?;
        object.objects("artifacts", self.artifacts())?;
        object.objects("history", self.history())
    }
}

impl WireObject for Status {
    fn write<M: SerializeMap>(&self, object: &mut Object<M>) -> Result<(), M::Error> {
        object.put("state", object.dialect.state_name(self.state))?;
        object.optional("message", self.message.as_ref().map(|message| Wire(object.dialect, message)))?;
        object.put("timestamp", format_args!("{:.3}", self.timestamp))
    }
}

impl WireObject for Message {
    fn write<M: SerializeMap>(&self, object: &mut Object<M>) -> Result<(), M::Error> {
        object.kind("message")?;
        object.put("messageId", self.id())?;
        object.optional("contextId", self.0.context_id.as_ref())?;
        object.optional("taskId", self.0.task_id.as_ref())?;
        object.put("role", object.dialect.role_name(self.role()))?;
        object.objects("parts", self.parts())?;
        object.metadata(self.metadata())?;
        object.texts("extensions", &self.0.extensions)?;
        object.texts("referenceTaskIds", self.reference_task_ids())
    }
}

impl WireObject for Artifact {
    fn write<M: SerializeMap>(&self, object: &mut Object<M>) -> Result<(), M::Error> {
        object.put("artifactId", self.id())?;
        object.put("name", self.name())?;
        object.optional("description", self.description())?;
        object.objects("parts", self.parts())?;
        object.metadata(self.metadata())
    }
}

impl WireObject for Part {
    fn write<M: SerializeMap>(&self, object: &mut Object<M>) -> Result<(), M::Error> {
        match (self.content(), object.dialect) {
            (Content::Text(text), _) => {
                object.kind("text")?;
                object.put("text", text)?;
            }
            (Content::Data(value), Dialect::V0_3) if !value.is_object() => {
                let mut metadata = self.metadata.clone();
                metadata.insert(WRAPPED_DATA_KEY.to_owned(), true.into());
                object.kind("data")?;
                object.put("data", json!({ "value": value }))?;
                return object.metadata(&metadata);
            }
            (Content::Data(value), _) => {
                object.kind("data")?;
                object.put("data", value)?;
            }
            (Content::Bytes(raw), Dialect::V1_0) => object.put("raw", bytes::encode(raw))?,
            (Content::Url(url), Dialect::V1_0) => object.put("url", url)?,
            (Content::Bytes(raw), Dialect::V0_3) => write_file(object, self, "bytes", &bytes::encode(raw))?,
            (Content::Url(url), Dialect::V0_3) => write_file(object, self, "uri", url)?,
        }
        if object.dialect == Dialect::V1_0 {
            object.optional("filename", self.filename())?;
            object.optional("mediaType", self.media_type())?;
        }
        object.metadata(self.metadata())
    }
}

fn write_file<M: SerializeMap>(
    object: &mut Object<M>,
    part: &Part,
    key: &str,
    content: &str,
) -> Result<(), M::Error> {
    object.kind("file")?;
    object.object("file", &File { part, key, content })
}

/// The `file` of a 0.3 part.
struct File<'a> {
    part: &'a Part,
    key: &'a str,
    content: &'a str,
}

impl WireObject for File<'_> {
    fn write<M: SerializeMap>(&self, object: &mut Object<M>) -> Result<(), M::Error> {
        object.put(self.key, self.content)?;
        object.optional("name", self.part.filename())?;
        object.optional("mimeType", self.part.media_type())
    }
}
