//! Lets a conversation move to a provider that is fussy about the ids of tool calls.

use std::{collections::HashSet, sync::Arc};

use typed_agent_core::messages::{History, Message, RequestPart, ResponsePart};

use crate::wire::{Call, Codec};

/// Replaces the ids from other providers that `codec` does not take, in calls and their results alike.
pub(super) fn fit(messages: &mut History, call: &Call<'_>, codec: &dyn Codec) {
    let foreign = call
        .messages
        .iter()
        .filter_map(Message::as_response)
        .filter(|response| !call.issued(&response.provider_name));
    let ids = foreign.flat_map(|response| response.tool_calls()).map(|call| &call.tool_call_id);
    let unfit: HashSet<_> = ids.filter(|id| !codec.takes_call_id(id)).collect();
    if unfit.is_empty() {
        return;
    }
    let replace = |id: &mut String| {
        if unfit.contains(id) {
            *id = hashed(id);
        }
    };
    for message in messages.to_mut() {
        let calls = message.tool_calls().map(|call| &call.tool_call_id);
        if !calls
            .chain(message.tool_returns().map(|result| &result.tool_call_id))
            .any(|id| unfit.contains(id))
        {
            continue;
        }
        match message {
            Message::Request(request) => Arc::make_mut(request).parts.iter_mut().for_each(|part| {
                if let RequestPart::ToolReturn(result) = part {
                    replace(&mut result.tool_call_id);
                }
            }),
            Message::Response(response) => Arc::make_mut(response).parts.iter_mut().for_each(|part| {
                if let ResponsePart::ToolCall(call) = part {
                    replace(&mut call.tool_call_id);
                }
            }),
            _ => {}
        }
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
