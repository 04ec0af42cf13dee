//! Lets a conversation move to a provider that is fussy about the ids of tool calls.

use std::{
    collections::{HashMap, HashSet, VecDeque},
    sync::Arc,
};

use typed_agent_core::messages::{History, Message, RequestPart, ResponsePart};

use crate::wire::{Call, Codec};

/// Replaces the ids from other providers that `codec` does not take, in calls and their results alike.
/// Some servers number their calls afresh in each turn, which others refuse, so repeats are replaced too.
pub(super) fn fit(messages: &mut History, call: &Call<'_>, codec: &dyn Codec) {
    let responses = || call.messages.iter().filter_map(Message::as_response);
    if responses().all(|response| call.issued(&response.provider_name)) {
        return;
    }
    let mut seen = HashSet::new();
    // For each id of the latest response, what its calls go by, until their results take those.
    let mut open: HashMap<&str, VecDeque<Option<String>>> = HashMap::new();
    for (place, message) in call.messages.iter().enumerate() {
        let mut changes = Vec::new();
        if let Some(response) = message.as_response() {
            open.clear();
            for (at, part) in response.parts.iter().enumerate() {
                let ResponsePart::ToolCall(called) = part else { continue };
                let id = called.tool_call_id.as_str();
                let new = match seen.insert(id) {
                    _ if call.issued(&response.provider_name) => None,
                    true => (!codec.takes_call_id(id)).then(|| hashed(id)),
                    false => Some(hashed(&format!("{place} {at} {id}"))),
                };
                changes.extend(new.clone().map(|new| (at, new)));
                open.entry(id).or_default().push_back(new);
            }
        }
        for (at, part) in message.request_parts().iter().enumerate() {
            if let RequestPart::ToolReturn(result) = part {
                let new = open.get_mut(result.tool_call_id.as_str()).and_then(VecDeque::pop_front);
                changes.extend(new.flatten().map(|new| (at, new)));
            }
        }
        for (at, id) in changes {
            set_id(&mut messages.to_mut()[place], at, id);
        }
    }
}

fn set_id(message: &mut Message, at: usize, id: String) {
    match message {
        Message::Request(request) => {
            if let RequestPart::ToolReturn(result) = &mut Arc::make_mut(request).parts[at] {
                result.tool_call_id = id;
            }
        }
        Message::Response(response) => {
            if let ResponsePart::ToolCall(call) = &mut Arc::make_mut(response).parts[at] {
                call.tool_call_id = id;
            }
        }
        _ => {}
    }
}

/// Nine letters and digits by FNV-1a, which is the same in every process, so that cached prompts are too.
fn hashed(id: &str) -> String {
    const DIGITS: &[u8; 62] = b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    let hash = id
        .bytes()
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    (0..9).map(|place| char::from(DIGITS[(hash / 62u64.pow(place) % 62) as usize])).collect()
}
