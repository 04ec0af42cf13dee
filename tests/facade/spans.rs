//! Spans, read back as OpenTelemetry sees them.

use std::sync::{Arc, Mutex};

use axum::{Json, Router, routing::post};
use opentelemetry::trace::{SpanKind, Status, TracerProvider};
use opentelemetry_sdk::trace::{InMemorySpanExporter, SdkTracerProvider, SpanData};
use tracing_subscriber::prelude::*;
use typed_agent::{
    AgentBuilder,
    messages::ModelResponse,
    prelude::*,
    serde_json::{self, Value},
    testing::ScriptedModel,
};

#[allow(dead_code, reason = "its `main`")]
#[path = "../../examples/otlp.rs"]
mod example;

/// `tracing` caches per callsite whether anyone listens, for the whole process. A run on another
/// thread with no subscriber could turn the spans off, unless there is one for all threads.
fn listen_everywhere() {
    tracing_subscriber::registry().try_init().ok();
}

/// Look it up.
#[tool]
fn look(word: String) -> Result<String, ModelRetry> {
    if word == "secret-2" { Ok("secret-3".to_owned()) } else { Err(ModelRetry::new("secret-5")) }
}

fn spans_of(change: impl FnOnce(AgentBuilder) -> AgentBuilder) -> Vec<SpanData> {
    listen_everywhere();
    let exporter = InMemorySpanExporter::default();
    let provider = SdkTracerProvider::builder().with_simple_exporter(exporter.clone()).build();
    let _subscriber = tracing_subscriber::registry()
        .with(tracing_opentelemetry::layer().with_tracer(provider.tracer("test")))
        .set_default();

    let call = |word| ModelResponse::from_tool_call("look", json!({ "word": word })).with_usage(10, 2);
    let model = ScriptedModel::new().response(call("other")).response(call("secret-2")).text("secret-4");
    let builder = Agent::builder(model)
        .name("clerk")
        .description("Looks things up.")
        .instructions("secret-0")
        .tool(look);
    let agent = change(builder.settings(ModelSettings::new().max_tokens(99))).build().unwrap();
    let prompt = Prompt::from("secret-1").with(FileUrl::image("https://example.com/a.png?signature=never"));
    agent.run(prompt).blocking().unwrap();
    exporter.get_finished_spans().unwrap()
}

fn attribute(span: &SpanData, key: &str) -> opentelemetry::Value {
    span.attributes
        .iter()
        .rfind(|pair| pair.key.as_str() == key)
        .unwrap_or_else(|| panic!("no {key}"))
        .value
        .clone()
}

#[test]
fn the_run_each_request_and_each_tool_have_a_span_with_no_content() {
    let spans = spans_of(|builder| builder);
    let names: Vec<_> = spans.iter().map(|span| &*span.name).collect();
    let (chat, tool) = ("chat scripted", "execute_tool look");
    assert_eq!(names, [chat, tool, chat, tool, chat, "invoke_agent clerk"]);

    let (run, inner) = spans.split_last().unwrap();
    assert!(inner.iter().all(|span| span.parent_span_id == run.span_context.span_id()));
    assert_eq!(attribute(run, "gen_ai.operation.name"), "invoke_agent".into());
    assert_eq!(attribute(run, "gen_ai.agent.description"), "Looks things up.".into());
    assert_eq!(attribute(run, "gen_ai.usage.input_tokens"), 20.into());

    assert_eq!(inner[0].span_kind, SpanKind::Client);
    assert_eq!(attribute(&inner[0], "gen_ai.request.max_tokens"), 99.into());
    assert_eq!(attribute(&inner[0], "gen_ai.usage.output_tokens"), 2.into());
    assert_eq!(attribute(&inner[1], "gen_ai.tool.name"), "look".into());
    assert_eq!(attribute(&inner[1], "error.type"), "ModelRetry".into());
    assert!(matches!((&inner[1].status, &inner[3].status), (Status::Error { .. }, Status::Unset)));
    assert!(!format!("{spans:?}").contains("secret"));
}

#[test]
fn content_is_recorded_on_request() {
    let spans = spans_of(|builder| builder.trace_content(true));
    let all = format!("{spans:?}");
    assert!((0..=5).all(|n| all.contains(&format!("secret-{n}"))) && !all.contains("never"), "{all}");

    let read = |key| serde_json::from_str::<Value>(&attribute(&spans[4], key).as_str()).unwrap();
    let answer = json!([{ "role": "assistant", "parts": [{ "type": "text", "content": "secret-4" }], "finish_reason": "stop" }]);
    assert_eq!(read("gen_ai.output.messages"), answer);
    assert_eq!(read("gen_ai.input.messages")[3]["parts"][0]["arguments"], json!({ "word": "secret-2" }));
}

#[tokio::test]
async fn the_example_exports_its_spans_over_otlp() {
    listen_everywhere();
    let received: Arc<Mutex<Vec<Value>>> = Arc::default();
    let store = received.clone();
    let collect = async move |Json(batch): Json<Value>| {
        store
            .lock()
            .unwrap()
            .extend(batch["resourceSpans"][0]["scopeSpans"][0]["spans"].as_array().unwrap().clone());
        Json(json!({}))
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, Router::new().route("/v1/traces", post(collect))).into_future());

    tokio::task::spawn_blocking(move || example::export(Some(&url)).unwrap()).await.unwrap();
    let names: Vec<Value> = received.lock().unwrap().iter().map(|span| span["name"].clone()).collect();
    assert_eq!(names, ["chat test", "execute_tool weather", "chat test", "invoke_agent forecaster"]);
}
