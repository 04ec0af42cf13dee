//! Reads a stream. It builds the items that a whole response would have had, and reads those.

use serde::Deserialize;
use serde_json::Value;
use typed_agent_core::{
    messages::{FinishReason, JsonMap},
    model::ModelError,
};
use typed_agent_http::SseEvent;

use super::{
    decode::{Response, is_pending},
    item,
    slot::Lane,
    slots::{Address, Slots},
};
use crate::wire::{Accumulator, EventDecoder, parse, provider_error};

#[derive(Deserialize)]
struct Event {
    r#type: Option<String>,
    output_index: Option<u64>,
    item_id: Option<String>,
    content_index: Option<u64>,
    summary_index: Option<u64>,
    delta: Option<Value>,
    arguments: Option<Value>,
    item: Option<JsonMap>,
    response: Option<Box<Response>>,
    error: Option<Value>,
}

#[derive(Default)]
pub(super) struct Decoder {
    slots: Slots,
    is_background: bool,
    has_ended: bool,
}

impl EventDecoder for Decoder {
    fn event(&mut self, sse: &SseEvent<'_>, out: &mut Accumulator) -> Result<(), ModelError> {
        match &*sse.name {
            "error" => return Err(provider_error(&sse.data)),
            name if self.has_ended || name == "ping" => return Ok(()),
            _ => {}
        }
        let event: Event = parse(&sse.data)?;
        let kind = event.r#type.as_deref().unwrap_or(&sse.name);
        let item = event.item.map(Value::Object);
        let id = item.as_ref().map_or(event.item_id, |item| item["id"].as_str().map(str::to_owned));
        let address = Address { index: event.output_index, id: id.filter(|id| !id.trim().is_empty()) };
        match (kind.strip_prefix("response.").unwrap_or(kind), item, event.response) {
            ("error", ..) => return Err(provider_error(&sse.data)),
            // The failure of a tool that the provider runs is not that of the response.
            _ if event.error.is_some() && !kind.contains("_call.") => return Err(provider_error(&sse.data)),
            ("output_item.added", Some(item), _) => self.slots.add(address, item, out),
            ("output_item.done", Some(item), _) => self.slots.close(address, item, out),
            ("function_call_arguments.done", ..) => self.slots.arguments(address, event.arguments, out),
            (
                ending @ ("completed" | "incomplete" | "failed" | "cancelled" | "done"),
                _,
                Some(mut response),
            ) => {
                let output = response.output.take().unwrap_or_default();
                let status = response.status.take().filter(|_| matches!(ending, "completed" | "done"));
                let status = status.filter(|status| !matches!(status.as_str(), "queued" | "in_progress"));
                response.status = status.or_else(|| (ending != "done").then(|| ending.to_owned()));
                response.read(&sse.data, out)?;
                self.slots.reconcile(output.into_iter().map(Value::Object).collect(), out);
                self.has_ended = true;
            }
            ("failed", ..) => return Err(provider_error(&sse.data)),
            ("created" | "queued" | "in_progress", _, Some(mut response)) => {
                self.is_background |= response.background == Some(true);
                response.status = Some("in_progress".to_owned());
                response.read(&sse.data, out)?;
            }
            (kind, ..) => {
                if let (Some(lane), Some(Value::String(delta))) = (Lane::of(kind), event.delta) {
                    self.slots.delta(address, lane, event.summary_index.or(event.content_index), delta, out);
                }
            }
        }
        Ok(())
    }

    fn finish(&mut self, done: bool, out: &mut Accumulator) -> Result<bool, ModelError> {
        let can_poll = is_pending(&out.response) && out.response.provider_response_id.is_some();
        // It goes on without us, and polling repeats nothing as long as nothing was shown.
        if self.is_background && can_poll && out.response.parts.is_empty() {
            return Ok(true);
        }
        let is_whole = self.has_ended || done && self.slots.are_closed();
        if !self.has_ended {
            *out.detail("status") = if is_whole { "completed" } else { "incomplete" }.into();
            out.response.finish_reason = is_whole.then_some(FinishReason::Stop);
        }
        let items = std::mem::take(&mut self.slots).into_items(out);
        // The parts so far only carried the deltas. These have the same content, and make no events.
        let mut whole = Accumulator::new(false);
        whole.response.provider_details = out.response.provider_details.take();
        item::read_all(items, &mut whole)?;
        (out.response.parts, out.response.provider_details) =
            (whole.response.parts, whole.response.provider_details);
        Ok(is_whole)
    }

    fn is_over(&self) -> bool {
        self.has_ended
    }
}
