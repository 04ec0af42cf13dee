//! Capabilities that change how the model is asked, or what is recorded of it.

use schemars::JsonSchema;
use serde::Deserialize;
use typed_agent_core::capability::Bundle;
use typed_agent_core::model::{FallbackModel, ModelSettings, ProviderTool, Thinking, ThinkingSummary};

use crate::Registry;
use crate::forms::{OneOrMany, Switch};
use crate::loading::SpecDeps;
use crate::model::ModelName;
use crate::settings::{Effort, Retention};

/// Has the model think, if it can.
#[derive(Deserialize, JsonSchema)]
struct ThinkingArgs {
    /// How hard. The default is `medium`.
    effort: Option<Switch<Effort>>,
    /// Asks a model that hides its thinking for a summary of it.
    summary: Option<bool>,
}

/// A tool that only the provider can run.
#[derive(Deserialize, JsonSchema)]
struct NativeToolArgs {
    kind: NativeKind,
    /// The provider's ids of the stores that `file_search` reads.
    #[serde(default)]
    file_store_ids: Vec<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum NativeKind {
    CodeExecution,
    FileSearch,
    Memory,
    XSearch,
}

/// Asks the provider to cache the prompt.
#[derive(Deserialize, JsonSchema)]
struct CachingArgs {
    /// For how long. The default is 5 minutes.
    retention: Option<Switch<Retention>>,
}

/// Tries other models when the agent's fails.
#[derive(Deserialize, JsonSchema)]
struct FallbackArgs {
    /// The models, in order.
    models: OneOrMany<ModelName>,
}

/// Records content in the agent's spans, which it has in any case.
#[derive(Deserialize, JsonSchema)]
struct InstrumentationArgs {
    /// Whether spans hold prompts, answers, tool arguments and results. The default is no.
    #[serde(default)]
    include_content: bool,
}

pub(super) fn register<Deps: SpecDeps>(registry: Registry<Deps>) -> Registry<Deps> {
    registry
        .with("Thinking", |args: ThinkingArgs, _, loading| {
            loading.add(Thinking::from(args.effort.unwrap_or(Switch::Is(true))));
            if args.summary == Some(true) {
                let settings = ModelSettings::new().thinking_summary(ThinkingSummary::Auto);
                loading.add(Bundle::new("ThinkingSummary").settings(settings));
            }
            Ok(())
        })
        .capability("NativeTool", |args: NativeToolArgs| {
            let tool = match (args.kind, args.file_store_ids.is_empty()) {
                (NativeKind::CodeExecution, true) => ProviderTool::code_execution(),
                (NativeKind::FileSearch, false) => ProviderTool::file_search(args.file_store_ids),
                (NativeKind::Memory, true) => ProviderTool::memory(),
                (NativeKind::XSearch, true) => ProviderTool::x_search(),
                _ => return Err("`file_search` needs `file_store_ids`, and no other kind takes them".into()),
            };
            Ok(Bundle::new("NativeTool").settings(ModelSettings::new().provider_tool(tool)))
        })
        .capability("Caching", |args: CachingArgs| {
            let mut settings = ModelSettings::new();
            settings.prompt_cache = args.retention.unwrap_or(Switch::Is(true)).time();
            Ok(Bundle::new("Caching").settings(settings))
        })
        .with("ModelFallback", |args: FallbackArgs, place, loading| {
            let mut chain = FallbackModel::new(loading.model.clone());
            for (index, name) in args.models.as_slice().iter().enumerate() {
                chain = chain.or(loading.model_or_own(Some(name), &place.at("models").at(index))?);
            }
            loading.model = std::sync::Arc::new(chain);
            Ok(())
        })
        .with("Instrumentation", |args: InstrumentationArgs, _, loading| {
            loading.trace_content = args.include_content;
            Ok(())
        })
}
