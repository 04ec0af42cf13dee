//! A conversation that is begun on one API and continued on another.

use std::collections::HashSet;

use serde_json::{Value, json};
use typed_agent_core::{
    messages::Message,
    model::{Model, ModelRequest},
};

use super::{APIS, Api};
use crate::{
    samples::{after, tool},
    server::{Server, answer, sent},
};

/// In all that only its issuer may see. It is valid base64, as some SDKs want.
const SEALED: &str = "SEALED00";

/// As much as the API has of: signed thinking, a tool that the provider ran, a picture, text and two calls.
fn rich_answer(api: Api) -> Value {
    let [first, second] = [701, 702].map(|grams| json!({ "grams": grams }));
    let function = |id: &str, args: &Value| json!({ "id": id, "type": "function", "function": { "name": "send", "arguments": args.to_string() } });
    match api {
        Api::Chat => json!({ "choices": [{ "finish_reason": "tool_calls", "message": {
            "content": "Sending.",
            "reasoning": SEALED,
            "reasoning_details": [{ "type": "reasoning.text", "text": SEALED, "signature": SEALED }],
            "images": [{ "type": "image_url", "image_url": { "url": "data:image/png;base64,AQID" } }],
            "tool_calls": [function("functions.send:0", &first), function("functions.send:1", &second)],
        } }] }),
        Api::Responses => json!({ "status": "completed", "output": [
            { "type": "compaction", "id": "cmp_1", "encrypted_content": SEALED },
            { "type": "reasoning", "id": "rs_1", "summary": [], "encrypted_content": SEALED },
            { "type": "web_search_call", "id": SEALED, "status": "completed", "action": { "type": "search", "query": "q" } },
            { "type": "image_generation_call", "id": "ig_1", "status": "completed", "result": "/9j/AA==" },
            { "type": "message", "role": "assistant", "id": SEALED, "content": [{ "type": "output_text", "text": "Sending." }] },
            { "type": "function_call", "id": "fc_1", "call_id": "a", "name": "send", "arguments": first.to_string() },
            { "type": "function_call", "id": "fc_2", "call_id": "b", "name": "send", "arguments": second.to_string() },
        ] }),
        Api::Anthropic => json!({ "stop_reason": "tool_use", "content": [
            { "type": "compaction", "content": "So far", "encrypted_content": SEALED },
            { "type": "thinking", "thinking": SEALED, "signature": SEALED },
            { "type": "redacted_thinking", "data": SEALED },
            { "type": "server_tool_use", "id": "srvtoolu_1", "name": "web_search", "input": { "query": "q" } },
            { "type": "web_search_tool_result", "tool_use_id": "srvtoolu_1", "content": [{ "encrypted_content": SEALED }] },
            { "type": "text", "text": "Sending.", "citations": [{ "url": "https://a.example", "encrypted_index": SEALED }] },
            { "type": "tool_use", "id": "toolu_1", "name": "send", "input": first },
            { "type": "tool_use", "id": "toolu_2", "name": "send", "input": second },
        ] }),
        Api::Gemini => json!({ "candidates": [{ "finishReason": "STOP", "content": { "parts": [
            { "text": SEALED, "thought": true, "thoughtSignature": SEALED },
            { "executableCode": { "language": "PYTHON", "code": "1" }, "thoughtSignature": SEALED },
            { "codeExecutionResult": { "outcome": "OUTCOME_OK", "output": "1" } },
            { "inlineData": { "mimeType": "image/png", "data": "AQID" }, "thoughtSignature": SEALED },
            { "text": "Sending.", "thoughtSignature": SEALED },
            { "functionCall": { "name": "send", "args": first }, "thoughtSignature": SEALED },
            { "functionCall": { "name": "send", "args": second } },
        ] } }] }),
        #[cfg(feature = "bedrock")]
        Api::Bedrock => json!({ "stopReason": "tool_use", "output": { "message": { "content": [
            { "reasoningContent": { "reasoningText": { "text": SEALED, "signature": SEALED } } },
            { "reasoningContent": { "redactedContent": SEALED } },
            { "toolUse": { "toolUseId": "s", "name": "nova_code_interpreter", "input": {}, "type": "server_tool_use" } },
            { "toolResult": { "toolUseId": "s", "content": [{ "text": "1" }], "type": "nova_code_interpreter_result" } },
            { "image": { "format": "png", "source": { "bytes": "AQID" } } },
            { "text": "Sending." },
            { "toolUse": { "toolUseId": "a", "name": "send", "input": first } },
            { "toolUse": { "toolUseId": "b", "name": "send", "input": second } },
        ] } } }),
        Api::Cohere => json!({ "finish_reason": "TOOL_CALL", "message": {
            "tool_plan": SEALED,
            "content": [{ "type": "thinking", "thinking": SEALED }, { "type": "text", "text": "Sending." }],
            "tool_calls": [function("send_a", &first), function("send_b", &second)],
        } }),
    }
}

/// The ids of the calls in a request of any API, and those of the results.
fn ids<'a>(value: &'a Value, calls: &mut Vec<&'a str>, results: &mut Vec<&'a str>) {
    let at = |places: &[&str]| places.iter().find_map(|place| value.pointer(place)?.as_str());
    match value["type"].as_str() {
        Some("function_call_output") => results.extend(at(&["/call_id"])),
        Some("function_call") => calls.extend(at(&["/call_id"])),
        Some("function" | "tool_use") => calls.extend(at(&["/id"])),
        _ => calls.extend(at(&["/toolUse/toolUseId", "/functionCall/id"])),
    }
    results.extend(at(&["/tool_call_id", "/tool_use_id", "/toolResult/toolUseId", "/functionResponse/id"]));
    let fields = value.as_object().into_iter().flat_map(|fields| fields.values());
    value.as_array().into_iter().flatten().chain(fields).for_each(|inner| ids(inner, calls, results));
}

/// The turn comes twice, as it does from a server that numbers its calls afresh each time.
async fn history(api: Api, model: &str) -> ModelRequest {
    let server = Server::answering([answer(200, rich_answer(api))]).await;
    let turn = server.model(model).request(&ModelRequest::new("Hi")).await.unwrap();
    let once: Vec<Message> = after(turn, &json!("On its way")).messages.to_vec();
    ModelRequest::from_messages([&once[..], &once[1..]].concat()).with_tool(tool("send"))
}

#[tokio::test]
async fn a_rich_turn_continues_on_every_other_api_with_its_calls_and_none_of_its_signatures() {
    for &(target, model, sdk) in APIS {
        let mut bodies = Vec::new();
        for &(source, first_model, _) in APIS {
            let body = sent(model, history(source, first_model).await).await.unwrap();
            let text = body.to_string();
            assert_eq!(text.contains(SEALED), source == target, "{source:?} to {target:?}: {text}");
            if source == target {
                continue;
            }
            for (words, times) in [("Sending.", 2), ("701", 2), ("702", 2), ("On its way", 4)] {
                assert!(text.matches(words).count() >= times, "{source:?} to {target:?}: {words} in {text}");
            }
            let (mut calls, mut results) = (Vec::new(), Vec::new());
            ids(&body, &mut calls, &mut results);
            assert_eq!(calls, results, "{source:?} to {target:?}");
            assert_eq!(calls.iter().collect::<HashSet<_>>().len(), 4, "{source:?} to {target:?}: {calls:?}");
            bodies.push(body);
        }
        sdk.check(&bodies, &[]);
    }
}
