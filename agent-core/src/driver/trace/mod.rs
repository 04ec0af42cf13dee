//! Spans for the run, each request and each tool, by the OpenTelemetry GenAI conventions.

mod content;

use serde_json::{Value, json};
use tracing::{Span, field::Empty, info_span};

use crate::{
    RunError, RunState, ToolError, Usage,
    capability::ModelCall,
    messages::{ModelResponse, ToolCallPart},
    run::RunScope,
    tool::{Cause, ToolDefinition, ToolOutput},
};

const TARGET: &str = "typed_agent";

pub(super) fn run_span<Deps>(run: &RunScope<Deps>) -> Span {
    let name = run.agent.name.as_deref();
    info_span!(
        target: TARGET,
        "invoke_agent",
        otel.name = name.map_or_else(|| "invoke_agent".to_owned(), |name| format!("invoke_agent {name}")),
        otel.status_code = Empty,
        otel.status_description = Empty,
        gen_ai.operation.name = "invoke_agent",
        gen_ai.agent.name = name,
        gen_ai.agent.description = run.agent.description.as_deref(),
        gen_ai.provider.name = provider_name(run.model.provider()),
        gen_ai.request.model = run.model.name(),
        gen_ai.output.type = if run.agent.output.typed.is_some() { "json" } else { "text" },
        gen_ai.usage.input_tokens = Empty,
        gen_ai.usage.output_tokens = Empty,
        typed_agent.run.id = Empty,
        error.type = Empty,
    )
}

pub(super) fn record_run(span: &Span, state: &RunState, error: Option<&RunError>, content: bool) {
    span.record("typed_agent.run.id", state.run_id());
    record_usage(span, state.usage());
    if let Some(error) = error {
        record_error(span, format_args!("{:?}", error.kind()), error, content);
    }
}

pub(super) fn request_span(ModelCall { model, request }: &ModelCall, content: bool) -> Span {
    let settings = &request.settings;
    info_span!(
        target: TARGET,
        "chat",
        otel.name = format!("chat {}", model.name()),
        otel.kind = "client",
        otel.status_code = Empty,
        otel.status_description = Empty,
        gen_ai.operation.name = "chat",
        gen_ai.provider.name = provider_name(model.provider()),
        gen_ai.request.model = model.name(),
        gen_ai.request.max_tokens = settings.max_tokens.map(i64::from),
        gen_ai.request.temperature = settings.temperature,
        gen_ai.request.top_p = settings.top_p,
        gen_ai.request.seed = settings.seed,
        gen_ai.request.presence_penalty = settings.presence_penalty,
        gen_ai.request.frequency_penalty = settings.frequency_penalty,
        gen_ai.system_instructions = request.instructions.as_deref().filter(|_| content).map(content::instructions),
        gen_ai.input.messages = content.then(|| content::input(&request.messages)),
        gen_ai.output.messages = Empty,
        gen_ai.response.id = Empty,
        gen_ai.response.model = Empty,
        gen_ai.response.finish_reasons = Empty,
        gen_ai.usage.input_tokens = Empty,
        gen_ai.usage.output_tokens = Empty,
        gen_ai.usage.cache_read.input_tokens = Empty,
        gen_ai.usage.cache_creation.input_tokens = Empty,
        error.type = Empty,
    )
}

pub(super) fn record_response(span: &Span, result: Result<&ModelResponse, &RunError>, content: bool) {
    match result {
        _ if span.is_disabled() => {}
        Ok(response) => {
            span.record("gen_ai.response.id", response.provider_response_id.as_deref());
            span.record("gen_ai.response.model", response.model_name.as_deref());
            let reasons = response.finish_reason.as_ref().map(|reason| json!([reason]).to_string());
            span.record("gen_ai.response.finish_reasons", reasons);
            span.record("gen_ai.output.messages", content.then(|| content::output(response)));
            record_usage(span, Usage::of_tokens(&response.usage));
        }
        Err(error) => match error.model_error() {
            Some(cause) => record_error(span, format_args!("{:?}", cause.kind()), error, content),
            None => record_error(span, format_args!("{:?}", error.kind()), error, content),
        },
    }
}

pub(super) fn tool_span(call: &ToolCallPart, tool: &ToolDefinition, args: &Value, content: bool) -> Span {
    info_span!(
        target: TARGET,
        "execute_tool",
        otel.name = format!("execute_tool {}", tool.name),
        otel.status_code = Empty,
        otel.status_description = Empty,
        gen_ai.operation.name = "execute_tool",
        gen_ai.tool.name = tool.name,
        gen_ai.tool.type = "function",
        gen_ai.tool.description = tool.description,
        gen_ai.tool.call.id = call.tool_call_id,
        gen_ai.tool.call.arguments = content.then(|| args.to_string()),
        gen_ai.tool.call.result = Empty,
        error.type = Empty,
    )
}

pub(super) fn record_tool_result(span: &Span, result: Result<&ToolOutput, &ToolError>, content: bool) {
    match result {
        _ if span.is_disabled() => {}
        Ok(output) => drop(span.record("gen_ai.tool.call.result", content.then(|| output.value.to_string()))),
        Err(error) => match &error.0 {
            Cause::Pause(_) => {}
            Cause::Retry(_) | Cause::Invalid(_) => {
                record_error(span, format_args!("ModelRetry"), error, content)
            }
            Cause::TimedOut(_) => record_error(span, format_args!("Timeout"), error, content),
            Cause::Failure(_) => record_error(span, format_args!("ToolFailure"), error, content),
            Cause::Run(cause) => record_error(span, format_args!("{:?}", cause.kind()), error, content),
            Cause::Other(_) => record_error(span, format_args!("Tool"), error, content),
        },
    }
}

/// OpenTelemetry's integers are signed, and exporters turn other ones into text.
fn record_usage(span: &Span, usage: Usage) {
    let signed = |count: u64| i64::try_from(count).unwrap_or(i64::MAX);
    span.record("gen_ai.usage.input_tokens", signed(usage.input_tokens));
    span.record("gen_ai.usage.output_tokens", signed(usage.output_tokens));
    span.record("gen_ai.usage.cache_read.input_tokens", signed(usage.cache_read_tokens));
    span.record("gen_ai.usage.cache_creation.input_tokens", signed(usage.cache_write_tokens));
}

/// An error's message can quote the conversation, so it counts as content.
fn record_error(span: &Span, kind: std::fmt::Arguments<'_>, error: &dyn std::fmt::Display, content: bool) {
    span.record("error.type", kind);
    span.record("otel.status_code", "error");
    span.record("otel.status_description", content.then(|| error.to_string()));
}

/// The conventions have names of their own for some providers.
fn provider_name(provider: &str) -> &str {
    match provider {
        "azure" => "azure.ai.openai",
        "bedrock" => "aws.bedrock",
        "google" | "google-gla" => "gcp.gemini",
        "google-vertex" => "gcp.vertex_ai",
        "mistral" => "mistral_ai",
        "xai" | "grok" => "x_ai",
        other => other,
    }
}
