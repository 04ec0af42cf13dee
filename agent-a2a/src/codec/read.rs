//! Reads messages and their parts.

use std::sync::Arc;

use serde_json::Value;

use super::fields::Fields;
use super::{Dialect, WRAPPED_DATA_KEY, bytes};
use crate::error::{ProtocolError, quote};
use crate::message::MessageFields;
use crate::task::new_id;
use crate::{Content, Message, Part, Role};

/// Ids become keys in stores and brokers, which limit their length.
const MAX_ID_BYTES: usize = 256;

pub(super) fn read_id(fields: &mut Fields, name: &str) -> Result<Option<String>, ProtocolError> {
    match fields.label(name)? {
        Some(id) if id.len() > MAX_ID_BYTES => {
            Err(fields.invalid(name, format!("is longer than {MAX_ID_BYTES} bytes")))
        }
        id => Ok(id),
    }
}

pub(crate) fn read_message(dialect: Dialect, mut message: Fields) -> Result<Message, ProtocolError> {
    let kind = if dialect == Dialect::V0_3 { message.text("kind")? } else { None };
    if kind.as_ref().is_some_and(|kind| kind != "message") {
        return Err(message.invalid("kind", "must be `message`"));
    }

    // Before 0.2, parts were tagged by `type`, and a message had neither `kind` nor an id.
    let mut is_older_form = dialect == Dialect::V0_3 && kind.is_none();
    let mut parts = Vec::new();
    for (index, part) in message.list("parts")?.into_iter().enumerate() {
        let mut part = Fields::new(part, message.path_of(&format!("parts[{index}]")))?;
        parts.push(match dialect {
            Dialect::V1_0 => read_part_1_0(part)?,
            Dialect::V0_3 => {
                let kind = part.text("kind")?;
                is_older_form &= kind.is_none();
                let tag = if kind.is_some() { kind } else { part.text("type")? };
                read_part_0_3(&tag.ok_or_else(|| part.missing("kind"))?, part)?
            }
        });
    }
    if parts.is_empty() {
        return Err(message.invalid("parts", "must hold at least one part"));
    }

    let id = message.label("messageId")?.or_else(|| is_older_form.then(new_id));
    Ok(Message(Arc::new(MessageFields {
        id: id.ok_or_else(|| message.missing("messageId"))?,
        role: read_role(dialect, &mut message)?,
        parts,
        context_id: read_id(&mut message, "contextId")?,
        task_id: read_id(&mut message, "taskId")?,
        metadata: message.metadata()?,
        extensions: message.texts("extensions")?,
        reference_task_ids: message.texts("referenceTaskIds")?,
    })))
}

fn read_role(dialect: Dialect, message: &mut Fields) -> Result<Role, ProtocolError> {
    let given = message.value("role").ok_or_else(|| message.missing("role"))?;
    // Protocol Buffers' JSON may give an enum by its number.
    let is_given = |&(role, number): &(Role, u8)| {
        given == dialect.role_name(role) || (dialect == Dialect::V1_0 && given == number)
    };
    [(Role::User, 1), (Role::Agent, 2)].into_iter().find(is_given).map(|(role, _)| role).ok_or_else(|| {
        let (user, agent) = (dialect.role_name(Role::User), dialect.role_name(Role::Agent));
        message.invalid("role", format!("must be `{user}` or `{agent}` in A2A {}", dialect.version()))
    })
}

pub(crate) fn read_part_1_0(mut part: Fields) -> Result<Part, ProtocolError> {
    let contents = [
        part.text("text")?.map(Content::Text),
        read_bytes(&mut part, "raw")?,
        part.label("url")?.map(Content::Url),
        part.value("data").map(Content::Data),
    ];
    let mut contents = contents.into_iter().flatten();
    let content = match (contents.next(), contents.next()) {
        (Some(content), None) => content,
        (None, _) if part.has("data") => Content::Data(Value::Null),
        _ => return Err(part.invalid_whole("must have exactly one of `text`, `raw`, `url` and `data`")),
    };
    let (filename, media_type) = (part.label("filename")?, part.label("mediaType")?);
    Ok(Part { content, filename, media_type, metadata: part.metadata()? })
}

pub(crate) fn read_part_0_3(tag: &str, mut part: Fields) -> Result<Part, ProtocolError> {
    let mut metadata = part.metadata()?;
    let read = match tag {
        "text" => Part::text(part.text("text")?.ok_or_else(|| part.missing("text"))?),
        "data" => {
            let mut data = part.value("data").ok_or_else(|| part.missing("data"))?;
            if !data.is_object() {
                return Err(part.invalid("data", "must be an object in A2A 0.3"));
            }
            if metadata.shift_remove(WRAPPED_DATA_KEY).is_some_and(|flag| flag == true)
                && let Some(value) = data.get_mut("value")
            {
                data = value.take();
            }
            Part::new(Content::Data(data))
        }
        "file" => {
            let mut file = part.object("file")?.ok_or_else(|| part.missing("file"))?;
            let content = match (read_bytes(&mut file, "bytes")?, file.label("uri")?.map(Content::Url)) {
                (Some(content), None) | (None, Some(content)) => content,
                _ => return Err(file.invalid_whole("must have exactly one of `bytes` and `uri`")),
            };
            Part { filename: file.label("name")?, media_type: file.label("mimeType")?, ..Part::new(content) }
        }
        _ => {
            return Err(part.invalid("kind", format!("must be `text`, `data` or `file`, not {}", quote(tag))));
        }
    };
    Ok(Part { metadata, ..read })
}

fn read_bytes(fields: &mut Fields, name: &str) -> Result<Option<Content>, ProtocolError> {
    let Some(text) = fields.text(name)? else { return Ok(None) };
    let bytes =
        bytes::decode(&text).map_err(|error| fields.invalid(name, format!("is not base64: {error}")))?;
    Ok(Some(Content::Bytes(bytes)))
}
