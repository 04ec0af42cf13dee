//! Cuts a history without parting a call from its result.

use crate::messages::{Message, RequestMessage, RequestPart};

/// The first place at or after `wanted` where the rest can begin. If no message would be left, the
/// last place before it.
pub(super) fn safe_cut(messages: &[Message], wanted: usize) -> usize {
    let can_begin = |at: &usize| {
        messages.get(*at).is_some_and(|first| first.as_response().is_some() || first.opens_turn())
    };
    match wanted {
        0 => 0,
        _ => (wanted..messages.len()).find(can_begin).or_else(|| (0..wanted).rfind(can_begin)).unwrap_or(0),
    }
}

/// `messages` from `cut` on, after one request with the system prompts from before it and `opening`.
pub(super) fn from_cut(
    messages: &[Message],
    cut: usize,
    opening: impl IntoIterator<Item = RequestPart>,
) -> Vec<Message> {
    let (dropped, kept) = messages.split_at(cut.min(messages.len()));
    let system = dropped
        .iter()
        .flat_map(Message::request_parts)
        .filter(|part| matches!(part, RequestPart::SystemPrompt(_)));
    let first = RequestMessage::new(system.cloned().chain(opening));
    let first = (!first.parts.is_empty()).then(|| first.into());
    first.into_iter().chain(kept.iter().cloned()).collect()
}

/// The user's prompt of the turn that `cut` falls into, if that would be cut off. Providers want a
/// conversation to begin with one, and the model needs to know its task.
pub(super) fn lost_prompt(messages: &[Message], cut: usize) -> impl Iterator<Item = RequestPart> {
    let mid_turn = messages.get(cut).is_some_and(|first| !first.opens_turn());
    let opener = messages.iter().take(cut).rfind(|message| message.opens_turn()).filter(|_| mid_turn);
    opener
        .into_iter()
        .flat_map(Message::request_parts)
        .filter(|part| matches!(part, RequestPart::UserPrompt(_)))
        .cloned()
}
