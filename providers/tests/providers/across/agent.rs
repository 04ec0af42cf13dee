//! One agent, unchanged, on each API.

use std::time::Duration;

use axum::body::Body;
use futures_util::{StreamExt, stream};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};
use typed_agent_core::{Agent, RunErrorKind, tool::Tool};
use typed_agent_providers::Timeouts;

use super::{APIS, Api};
use crate::{
    anthropic::responses::events_of,
    openai_chat::stream_of,
    server::{Answer, Server, answer, events, streamed},
};

#[derive(Deserialize, JsonSchema)]
struct Place {
    city: String,
}

#[derive(Debug, PartialEq, Deserialize, JsonSchema)]
struct Forecast {
    degrees: u8,
}

fn forecaster(server: &Server, model: &str) -> Agent<(), Forecast> {
    let weather =
        Tool::new("weather", "Tells it.", async |_, place: Place| Ok(format!("Mild in {}", place.city)));
    Agent::builder(server.model(model)).instructions("Be brief.").tool(weather).build().unwrap()
}

/// An answer of one call.
fn calling(api: Api, stream: bool, name: &str, args: Value) -> Answer {
    let (id, text) = (format!("call_{name}"), args.to_string());
    let function = json!({ "id": id, "type": "function", "function": { "name": name, "arguments": text } });
    let item = json!({ "type": "function_call", "call_id": id, "name": name, "arguments": text });
    let response = json!({ "status": "completed", "output": [item] });
    let blocks = json!([{ "type": "tool_use", "id": id, "name": name, "input": args }]);
    let parts = json!([{ "functionCall": { "name": name, "args": args } }]);
    let candidates = json!({ "candidates": [{ "content": { "parts": parts }, "finishReason": "STOP" }] });
    let body = match (api, stream) {
        (Api::Chat, false) => json!({ "choices": [{ "message": { "tool_calls": [function] } }] }).to_string(),
        (Api::Chat, true) => {
            return stream_of([json!({ "choices": [{ "delta": { "tool_calls": [function] } }] })]);
        }
        (Api::Responses, false) => response.to_string(),
        (Api::Responses, true) => events([
            json!({ "type": "response.output_item.done", "output_index": 0, "item": item }),
            json!({ "type": "response.completed", "response": response }),
        ]),
        (Api::Anthropic, false) => json!({ "content": blocks, "stop_reason": "tool_use" }).to_string(),
        (Api::Anthropic, true) => events(events_of(blocks)),
        (Api::Gemini, false) => candidates.to_string(),
        (Api::Gemini, true) => events([candidates]),
        #[cfg(feature = "bedrock")]
        (Api::Bedrock, false) => {
            let content = json!([{ "toolUse": { "toolUseId": id, "name": name, "input": args } }]);
            json!({ "output": { "message": { "content": content } }, "stopReason": "tool_use" }).to_string()
        }
        #[cfg(feature = "bedrock")]
        (Api::Bedrock, true) => {
            use crate::bedrock::responses::{binary, frames};
            let start = json!({ "toolUse": { "toolUseId": id, "name": name } });
            return binary(&frames(json!([[start, { "toolUse": { "input": text } }]])));
        }
        (Api::Cohere, false) => json!({ "message": { "tool_calls": [function] } }).to_string(),
        (Api::Cohere, true) => events([
            json!({ "type": "tool-call-start", "delta": { "message": { "tool_calls": function } } }),
            json!({ "type": "message-end", "delta": { "finish_reason": "TOOL_CALL" } }),
        ]),
    };
    answer(200, body)
}

#[tokio::test]
async fn one_typed_agent_calls_its_tool_and_mends_its_output_on_every_api_streamed_and_not() {
    for &(api, model, sdk) in APIS {
        let mut bodies = Vec::new();
        for stream in [false, true] {
            let server = Server::answering([
                calling(api, stream, "weather", json!({ "city": "Oslo" })),
                calling(api, stream, "final_result", json!({ "degrees": 300 })),
                calling(api, stream, "final_result", json!({ "degrees": 12 })),
            ])
            .await;
            let run = forecaster(&server, model).run("How warm is it?");
            let result = if stream { run.stream().finish().await } else { run.await };
            assert_eq!(result.unwrap().output, Forecast { degrees: 12 }, "{model}");
            let last = server.received().remove(2);
            let (text, target) = (last.body.to_string(), last.target.to_lowercase());
            assert!(["Be brief.", "Mild in Oslo", "300"].iter().all(|words| text.contains(words)), "{text}");
            assert_eq!(last.body["stream"] == true || target.contains("stream"), stream, "{model}");
            bodies.extend(server.received().into_iter().map(|sent| sent.body));
        }
        sdk.check(&bodies, &[]);
    }
}

#[tokio::test]
async fn a_call_that_the_provider_could_not_read_is_asked_for_again_within_the_retries() {
    let gemini = json!({ "finishReason": "MALFORMED_FUNCTION_CALL", "finishMessage": "weather(city=" });
    let cases = [
        (Api::Gemini, json!({ "candidates": [gemini] }), "weather(city="),
        #[cfg(feature = "bedrock")]
        (Api::Bedrock, json!({ "output": {}, "stopReason": "malformed_tool_use" }), "malformed_tool_use"),
    ];
    for (api, malformed, words) in cases {
        let &(_, model, sdk) = APIS.iter().find(|(each, ..)| *each == api).unwrap();
        let mended = calling(api, false, "final_result", json!({ "degrees": 12 }));
        let server = Server::answering([answer(200, &malformed), mended]).await;
        assert_eq!(forecaster(&server, model).run("Hi").await.unwrap().output.degrees, 12);
        let retry = server.received().remove(1).body;
        assert!(retry.to_string().contains(words) && !retry.to_string().contains(":[]"), "{retry}");
        sdk.check(&[retry], &[]);

        let server = Server::answering((0..20).map(|_| answer(200, &malformed))).await;
        let error = forecaster(&server, model).run("Hi").await.unwrap_err();
        assert!(error.kind() != RunErrorKind::Model && error.to_string().contains(words), "{error}");
    }
}

#[tokio::test]
async fn a_stream_that_has_had_its_last_event_does_not_wait_for_the_connection_to_close() {
    // Gemini's has no last event.
    for &(api, model, _) in APIS.iter().filter(|(api, ..)| *api != Api::Gemini) {
        let held = |body: Body| Body::from_stream(body.into_data_stream().chain(stream::pending()));
        let server = Server::answering([calling(api, true, "weather", json!({})).map(held)]).await;
        let model = server.builder(model).timeouts(Timeouts::default().idle(Duration::from_secs(20)));
        assert_eq!(streamed(&model.build().unwrap()).await.1.unwrap().tool_calls().count(), 1, "{api:?}");
    }
}
