//! Reads the calls that the provider ran itself, into PydanticAI's layout.

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{BinaryContent, FilePart, ResponsePart, ToolCallPart, ToolOutcome, ToolReturnPart},
    model::ModelError,
};

use super::item::{fields, kind, list, text};
use crate::{error::invalid_response, media, wire::Accumulator};

/// The call's detail that holds its item, to be sent back as it came.
pub(super) const ITEM: &str = "item";

/// Adds the call, its files and its result. An item of an unknown type is a call of that name.
pub(super) fn read(mut item: Value, out: &mut Accumulator) -> Result<(), ModelError> {
    let mut result = fields(&item, &["status", "results", "output", "tools", "error"]);
    let mut files = Vec::new();
    let server = || format!("mcp_server:{}", text(&item["server_label"]).unwrap_or_default());
    let (name, args): (String, Value) = match kind(&item) {
        "web_search_call" => {
            let mut action = item.get("action").cloned().unwrap_or_else(|| arguments(&item));
            result.extend(action.as_object_mut().and_then(|action| action.shift_remove_entry("sources")));
            ("web_search".into(), action)
        }
        "file_search_call" => ("file_search".into(), fields(&item, &["queries"]).into()),
        "code_interpreter_call" => {
            let outputs = list(&item["outputs"]);
            files.extend(outputs.iter().filter_map(|output| media::from_data_url(output["url"].as_str()?)));
            let logs: Vec<_> = outputs.iter().filter_map(|output| output["logs"].as_str()).collect();
            result.extend((!logs.is_empty()).then(|| ("logs".to_owned(), logs.into())));
            ("code_execution".into(), fields(&item, &["container_id", "code"]).into())
        }
        "image_generation_call" => {
            result.extend(fields(&item, &["background", "quality", "size", "revised_prompt"]));
            files.extend(image(&item)?);
            // The picture is kept once, as a file. The other fields are refused in a request.
            item = fields(&item, &["type", "id", "status"]).into();
            ("image_generation".into(), Value::Null)
        }
        "mcp_list_tools" => (server(), json!({ "action": "list_tools" })),
        "mcp_call" => (
            server(),
            json!({ "action": "call_tool", "tool_name": item["name"], "tool_args": arguments(&item) }),
        ),
        // xAI tells of a search of X as a call of one of several tools, such as `x_keyword_search`.
        "x_search_call" => ("x_search".into(), arguments(&item)),
        "custom_tool_call" if text(&item["name"]).is_some_and(|name| name.starts_with("x_")) => {
            ("x_search".into(), arguments(&item))
        }
        other => (other.strip_suffix("_call").unwrap_or(other).into(), arguments(&item)),
    };
    let has_failed = item["status"] == "failed" || !item["error"].is_null();
    let mut call = ToolCallPart::new(name, args).with_call_id(text(&item["id"]).unwrap_or_default());
    let result = ToolReturnPart::new(
        &call,
        if has_failed { ToolOutcome::Failed } else { ToolOutcome::Success },
        result,
    );
    let id = Some(call.tool_call_id.clone());
    call.provider_details.get_or_insert_default().insert(ITEM.to_owned(), item);
    out.push(ResponsePart::ProviderToolCall(call));
    for file in files {
        let mut file = FilePart::new(file);
        file.id.clone_from(&id);
        out.push(file);
    }
    out.push(ResponsePart::ProviderToolReturn(result));
    Ok(())
}

fn arguments(item: &Value) -> Value {
    match item.get("arguments").or(item.get("input")) {
        Some(Value::String(text)) => serde_json::from_str(text).unwrap_or_else(|_| json!({ "input": text })),
        other => other.cloned().unwrap_or_default(),
    }
}

fn image(item: &Value) -> Result<Option<BinaryContent>, ModelError> {
    let Some(encoded) = text(&item["result"]) else { return Ok(None) };
    let bytes = media::from_base64(encoded)
        .ok_or_else(|| invalid_response("the `result` of an `image_generation_call` is not base64"))?;
    let media_type = match text(&item["output_format"]) {
        Some("svg") => "image/svg+xml".to_owned(),
        Some(format) => format!("image/{format}"),
        None => media::type_of_bytes(&bytes).unwrap_or("image/png").to_owned(),
    };
    Ok(Some(BinaryContent::new(bytes, media_type)))
}
