//! Prints a run's spans, and exports them over OTLP where `OTEL_EXPORTER_OTLP_ENDPOINT` is set.

use opentelemetry::trace::TracerProvider;
use opentelemetry_otlp::{Protocol, SpanExporter, WithExportConfig};
use opentelemetry_sdk::{Resource, trace::SdkTracerProvider};
use tracing_subscriber::{EnvFilter, fmt::format::FmtSpan, prelude::*};
use typed_agent::{prelude::*, testing::TestModel};

/// Today's weather.
#[tool]
async fn weather() -> &'static str {
    "sunny"
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    export(std::env::var("OTEL_EXPORTER_OTLP_ENDPOINT").ok().as_deref())
}

pub(crate) fn export(collector: Option<&str>) -> Result<(), Box<dyn std::error::Error>> {
    let mut provider =
        SdkTracerProvider::builder().with_resource(Resource::builder().with_service_name("forecast").build());
    if let Some(collector) = collector {
        let url = format!("{}/v1/traces", collector.trim_end_matches('/'));
        let exporter = SpanExporter::builder()
            .with_http()
            .with_protocol(Protocol::HttpJson)
            .with_endpoint(url)
            .build()?;
        provider = provider.with_batch_exporter(exporter);
    }
    let provider = provider.build();
    let _subscriber = tracing_subscriber::registry()
        .with(EnvFilter::new("typed_agent=info"))
        .with(tracing_subscriber::fmt::layer().with_span_events(FmtSpan::CLOSE))
        .with(tracing_opentelemetry::layer().with_tracer(provider.tracer("forecast")))
        .set_default();

    let agent: Agent = Agent::builder(TestModel::new())
        .name("forecaster")
        .description("Tells the weather.")
        .tool(weather)
        .build()?;
    println!("{}", agent.run("Do I need an umbrella?").blocking()?.output);
    Ok(provider.shutdown()?)
}
