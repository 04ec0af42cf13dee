//! The calls that Anthropic runs itself and their results, as parts in PydanticAI's layout, and back.

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{JsonMap, ResponsePart, ToolCallPart, ToolOutcome, ToolReturnPart},
    model::ModelError,
};

use super::blocks::{Block, with_caller};
use crate::claude::turns::input;

/// How the type of every result ends.
pub(super) const RESULT: &str = "_tool_result";
/// The name of an MCP call is this, a colon and the server's name.
const MCP: &str = "mcp_server";
/// The detail that keeps Anthropic's name for a tool, where the part has a more general one.
const WIRE_NAME: &str = "anthropic_tool_name";

fn general_name(wire_name: &str, details: &mut JsonMap) -> String {
    if !wire_name.ends_with("_code_execution") {
        return wire_name.to_owned();
    }
    details.insert(WIRE_NAME.to_owned(), wire_name.into());
    "code_execution".to_owned()
}

fn wire_name<'a>(name: &'a str, details: Option<&'a JsonMap>) -> &'a str {
    details.and_then(|details| details.get(WIRE_NAME)?.as_str()).unwrap_or(name)
}

/// PydanticAI stores a tool search in a form of its own, which Anthropic would refuse.
fn is_rewritten(extra: &JsonMap) -> bool {
    extra.get("tool_kind").is_some_and(|kind| kind == "tool-search")
}

pub(super) fn is_mcp_call(part: &ResponsePart) -> bool {
    matches!(part, ResponsePart::ProviderToolCall(call) if call.tool_name.starts_with(MCP))
}

pub(super) fn read_call(mut block: Block) -> Result<ResponsePart, ModelError> {
    let (name, input, mut details) = (block.text("name")?, block.take("input"), block.caller());
    let mut call = if block.kind() == "mcp_tool_use" {
        let args = json!({ "action": "call_tool", "tool_name": name, "tool_args": input });
        ToolCallPart::new(format!("{MCP}:{}", block.text("server_name")?), args)
    } else {
        ToolCallPart::new(general_name(&name, &mut details), input)
    };
    call.provider_details = Some(details).filter(|details| !details.is_empty());
    Ok(ResponsePart::ProviderToolCall(call.with_call_id(block.text("id")?)))
}

pub(super) fn read_result(mut block: Block) -> Result<ResponsePart, ModelError> {
    let (content, mut details) = (block.take("content"), block.caller());
    let is_error = block.take("is_error") == true
        || content["type"].as_str().is_some_and(|kind| kind.ends_with("_error"));
    let (name, content) = match block.kind().trim_end_matches(RESULT) {
        "mcp" => (MCP.to_owned(), json!({ "content": content, "is_error": is_error })),
        name => (general_name(name, &mut details), content),
    };
    let call = ToolCallPart::new(name, Value::Null).with_call_id(block.text("tool_use_id")?);
    let mut result = ToolReturnPart::new(
        &call,
        if is_error { ToolOutcome::Failed } else { ToolOutcome::Success },
        content,
    );
    if !details.is_empty() {
        result.extra.insert("provider_details".to_owned(), details.into());
    }
    Ok(ResponsePart::ProviderToolReturn(result))
}

pub(super) fn write_call(call: &ToolCallPart) -> Option<Value> {
    let (id, input, details) = (&call.tool_call_id, input(call), call.provider_details.as_ref());
    let block = match call.tool_name.split_once(':') {
        _ if is_rewritten(&call.extra) => return None,
        Some((MCP, server)) => {
            let (name, input) =
                (&input["tool_name"], input["tool_args"].as_object().cloned().unwrap_or_default());
            json!({ "type": "mcp_tool_use", "id": id, "server_name": server, "name": name, "input": input })
        }
        _ => {
            json!({ "type": "server_tool_use", "id": id, "name": wire_name(&call.tool_name, details), "input": input })
        }
    };
    Some(with_caller(block, details))
}

pub(super) fn write_result(result: &ToolReturnPart) -> Option<Value> {
    let ToolReturnPart { tool_name, tool_call_id: id, content, extra, .. } = result;
    let details = extra.get("provider_details").and_then(Value::as_object);
    let block = if tool_name.starts_with(MCP) {
        let is_error = content["is_error"] == true;
        json!({ "type": "mcp_tool_result", "tool_use_id": id, "content": content["content"], "is_error": is_error })
    } else {
        json!({ "type": format!("{}{RESULT}", wire_name(tool_name, details)), "tool_use_id": id, "content": content })
    };
    Some(with_caller(block, details)).filter(|_| !is_rewritten(extra))
}
