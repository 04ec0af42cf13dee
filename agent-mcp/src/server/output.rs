//! Definitions and results, as MCP has them. There a structured result is an object, so any other
//! value goes under `result`.

use std::sync::Arc;

use rmcp::model::{
    CallToolResult, ContentBlock, JsonObject, Resource, ResourceContents, Tool, ToolAnnotations,
};
use serde_json::{Value, json};
use typed_agent_core::{
    messages::{FileKind, UserContent},
    tool::ToolDefinition,
};

use crate::READ_ONLY;

pub(super) fn tool(definition: &ToolDefinition) -> Tool {
    let mut parameters = object(definition.parameters.as_value().clone());
    parameters.entry("type").or_insert_with(|| "object".into());
    let mut tool = Tool::new(definition.name.clone(), definition.description.clone(), parameters);
    tool.output_schema =
        definition.return_schema.as_ref().map(|schema| Arc::new(object(wrapped(schema.as_value()))));
    let read_only = definition.metadata.get(READ_ONLY).and_then(Value::as_bool);
    tool.annotations = read_only.map(|read_only| ToolAnnotations::new().read_only(read_only));
    tool
}

pub(super) fn result(definition: &ToolDefinition, value: Value, files: &[UserContent]) -> CallToolResult {
    let structured = match &definition.return_schema {
        Some(schema) if !is_of_object(schema.as_value()) => Some(json!({ "result": value })),
        _ => Some(&value).filter(|value| value.is_object()).cloned(),
    };
    let text = match value {
        Value::String(text) => text,
        other => other.to_string(),
    };
    let blocks = std::iter::once(ContentBlock::text(text)).chain(files.iter().enumerate().filter_map(block));
    let mut result = CallToolResult::success(blocks.collect());
    result.structured_content = structured;
    result
}

fn block((index, file): (usize, &UserContent)) -> Option<ContentBlock> {
    Some(match file {
        UserContent::Binary(file) => match (file.kind(), file.to_base64(), file.media_type.clone()) {
            (FileKind::Image, data, media_type) => ContentBlock::image(data, media_type),
            (FileKind::Audio, data, media_type) => ContentBlock::audio(data, media_type),
            (_, blob, media_type) => ContentBlock::resource(ResourceContents::BlobResourceContents {
                uri: format!("attachment:{index}"),
                mime_type: Some(media_type),
                blob,
                meta: None,
            }),
        },
        UserContent::Url(file) => {
            let mut link = Resource::new(&file.url, format!("attachment {index}"));
            link.mime_type.clone_from(&file.media_type);
            ContentBlock::resource_link(link)
        }
        other => ContentBlock::text(other.as_text()?),
    })
}

/// MCP wants each property's schema to be an object, and the official TypeScript client refuses a whole list
/// for the `true` of one free-form field.
fn object(schema: Value) -> JsonObject {
    let Value::Object(mut fields) = schema else { return JsonObject::new() };
    let properties = fields.get_mut("properties").and_then(Value::as_object_mut);
    for property in properties.into_iter().flat_map(JsonObject::values_mut) {
        if let Value::Bool(allows) = *property {
            *property = if allows { json!({}) } else { json!({ "not": {} }) };
        }
    }
    fields
}

fn is_of_object(schema: &Value) -> bool {
    schema["type"] == "object"
}

fn wrapped(schema: &Value) -> Value {
    let mut inner = schema.clone();
    if is_of_object(schema) {
        return inner;
    }
    move_references(&mut inner);
    let mut outer = json!({ "type": "object", "required": ["result"] });
    for key in ["$schema", "$defs"] {
        if let Some(value) = inner.as_object_mut().and_then(|fields| fields.shift_remove(key)) {
            outer[key] = value;
        }
    }
    outer["properties"] = json!({ "result": inner });
    outer
}

/// `$defs` stays at the root, and all else moves down.
fn move_references(schema: &mut Value) {
    match schema {
        Value::Array(items) => items.iter_mut().for_each(move_references),
        Value::Object(fields) => {
            if let Some(Value::String(target)) = fields.get_mut("$ref")
                && (target == "#" || target.starts_with("#/") && !target.starts_with("#/$defs/"))
            {
                target.insert_str(1, "/properties/result");
            }
            fields.values_mut().for_each(move_references);
        }
        _ => {}
    }
}
