//! Checks what we send back for a model's turn against what the recorded next request sent.

use serde_json::Value;
use typed_agent_core::{
    messages::{FinishReason, Message, RequestMessage, ToolOutcome, ToolReturnPart},
    model::{Model, ModelRequest},
};

use crate::{
    api::{Api, ask, connect},
    recording::Recording,
    server::Server,
};

/// One outcome for each response that the next request continues.
pub(crate) async fn check(api: &dyn Api, recording: &Recording, server: &Server) -> Vec<Result<(), String>> {
    let mut outcomes = Vec::new();
    let calls: Vec<_> = recording.calls().collect();
    for (number, [this, next]) in calls.array_windows().enumerate() {
        let request = &this[0].request;
        let (before, after) = (api.model_turns(&request.body), api.model_turns(&next[0].request.body));
        let Some(recorded) = after.get(before.len()) else { continue };
        let model = connect(api.model(&recording.service, request), &server.url);
        server.answer_with(this, recording.seed());
        let Ok(response) = ask(&model, api.is_streamed(request)).await else { continue };
        // After a response that was cut off before any answer, the recorded turn is the recording client's own.
        if response.text().is_empty()
            && response.tool_calls().next().is_none()
            && response.finish_reason == Some(FinishReason::Length)
        {
            continue;
        }

        let results =
            response.tool_calls().map(|call| ToolReturnPart::new(call, ToolOutcome::Success, "done").into());
        let reply = Some(RequestMessage::new(results)).filter(|reply| !reply.parts.is_empty());
        let history = [
            Message::user("Hello"),
            response.into(),
            reply.map_or_else(|| Message::user("Go on"), Into::into),
        ];
        // What is needed must also survive being stored.
        let history: Vec<Message> = serde_json::from_str(&serde_json::to_string(&history).unwrap()).unwrap();
        server.answer_with(&[], 0);
        let refusal = model.request(&ModelRequest::from_messages(history)).await.unwrap_err();
        let difference = match server.last_request() {
            Some(sent) => difference(recorded, api.model_turns(&sent).first().unwrap_or(&Value::Null), ""),
            None => Some(format!("nothing was sent: {refusal}")),
        };
        outcomes.push(
            difference
                .map_or(Ok(()), |difference| Err(format!("{} #{number}: {difference}", recording.name))),
        );
    }
    if api.edited().iter().any(|end| recording.name.ends_with(end)) {
        if outcomes.iter().all(Result::is_ok) {
            return vec![Err(format!("{} is listed as edited, but agrees", recording.name))];
        }
        outcomes.retain(Result::is_ok);
    }
    outcomes
}

/// The first place where `sent` lacks or changes something that is in `recorded`.
fn difference(recorded: &Value, sent: &Value, path: &str) -> Option<String> {
    match (recorded, sent) {
        (Value::Null, _) => None,
        (Value::Object(fields), Value::Object(_)) => {
            fields.iter().find_map(|(key, value)| difference(value, &sent[key], &format!("{path}/{key}")))
        }
        (Value::Array(items), Value::Array(ours)) if items.len() == ours.len() => items
            .iter()
            .enumerate()
            .find_map(|(at, item)| difference(item, &ours[at], &format!("{path}/{at}"))),
        _ => (recorded != sent).then(|| {
            format!("{path}: recorded {:.300}, sent {:.300}", recorded.to_string(), sent.to_string())
        }),
    }
}
