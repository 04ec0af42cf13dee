//! Makes a history one that providers accept: every call has one result, right after it.

use std::collections::{HashMap, VecDeque};

use super::{Message, RequestMessage, RequestPart, ToolCallPart, ToolReturnPart};

/// Drops results that answer no call, and closes calls that have no result as interrupted.
pub(crate) fn mend(messages: Vec<Message>) -> Vec<Message> {
    let mut mended = Vec::with_capacity(messages.len());
    for exchange in messages.chunk_by(|_, next| next.as_request().is_some()) {
        match exchange {
            [response @ Message::Response(_), requests @ ..] => {
                mended.push(response.clone());
                answer(&response.tool_calls().collect::<Vec<_>>(), requests, &mut mended);
            }
            requests => answer(&[], requests, &mut mended),
        }
    }
    mended
}

/// Appends `requests` so that they open with one result for each of `calls`, and hold no other.
fn answer(calls: &[&ToolCallPart], requests: &[Message], mended: &mut Vec<Message>) {
    if is_answered(calls, requests) {
        mended.extend_from_slice(requests);
        return;
    }
    let mut found: HashMap<&str, VecDeque<&ToolReturnPart>> = HashMap::new();
    for result in requests.iter().flat_map(Message::tool_returns) {
        found.entry(&result.tool_call_id).or_default().push_back(result);
    }
    let results = calls.iter().map(|call| {
        let result = found.get_mut(call.tool_call_id.as_str()).and_then(VecDeque::pop_front);
        RequestPart::from(result.map_or_else(|| ToolReturnPart::interrupted(call), Clone::clone))
    });
    let mut results: Vec<RequestPart> = results.collect();

    let opens_with_results = requests.first().is_some_and(|first| first.tool_returns().next().is_some());
    if !opens_with_results && !results.is_empty() {
        mended.push(RequestMessage::new(results.drain(..)).into());
    }
    for request in requests.iter().filter_map(Message::as_request) {
        let mut request = request.clone();
        request.parts.retain(|part| !matches!(part, RequestPart::ToolReturn(_)));
        request.parts.splice(..0, results.drain(..));
        if !request.parts.is_empty() {
            mended.push(request.into());
        }
    }
}

fn is_answered(calls: &[&ToolCallPart], requests: &[Message]) -> bool {
    let mut parts = requests.iter().flat_map(Message::request_parts);
    let in_order = calls.iter().all(
        |call| matches!(parts.next(), Some(RequestPart::ToolReturn(result)) if result.tool_call_id == call.tool_call_id),
    );
    in_order && !parts.any(|part| matches!(part, RequestPart::ToolReturn(_)))
}
