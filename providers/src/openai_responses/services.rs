//! The services that speak Responses, one row each.

use typed_agent_core::model::{
    ModelProfile,
    ProviderToolKind::{CodeExecution, FileSearch, ImageGeneration, Mcp, WebSearch, XSearch},
};

use super::dialect::{Dialect, Vendor};
use crate::{
    Provider,
    openai_chat::{dialect::common_profile as common, models::may_reason},
};

const COMMON: Dialect = Dialect::COMMON;

const OPENAI: Dialect = Dialect {
    profile: |model| {
        let tools = &[WebSearch, CodeExecution, ImageGeneration, FileSearch, Mcp];
        gpt(model).compaction(true).provider_tools(tools)
    },
    vendor: Vendor::OpenAi,
    encrypts: true,
    fetches_urls: true,
    codex: false,
};

/// OpenAI's models at another host, which runs no tools for them.
const RESOLD: Dialect = Dialect { profile: gpt, fetches_urls: false, ..OPENAI };

const CHATGPT: Dialect = Dialect {
    profile: |model| gpt(model).system_messages(false).provider_tools(&[WebSearch]),
    codex: true,
    ..RESOLD
};

const XAI: Dialect = Dialect {
    profile: |model| {
        let tools = &[WebSearch, XSearch, CodeExecution, FileSearch, Mcp];
        hosted().thinking(!model.contains("non-reasoning")).provider_tools(tools)
    },
    vendor: Vendor::XAi,
    fetches_urls: true,
    ..COMMON
};

const OPENROUTER: Dialect =
    Dialect { profile: |_| hosted().provider_tools(&[WebSearch]), vendor: Vendor::OpenRouter, ..OPENAI };

const DEEPSEEK: Dialect =
    Dialect { profile: |_| common().images(false).prompt_cache(true), vendor: Vendor::DeepSeek, ..COMMON };

const LLAMA_CPP: Dialect = Dialect {
    profile: |_| common().prompt_cache(true).named_tool_choice(false),
    vendor: Vendor::LlamaCpp,
    ..COMMON
};

fn hosted() -> ModelProfile {
    common().documents(true).prompt_cache(true)
}

fn gpt(model: &str) -> ModelProfile {
    hosted().thinking(may_reason(model)).thinking_summary(may_reason(model))
}

/// A service that also has a Chat Completions row keeps its name, so that it is one provider.
#[rustfmt::skip]
pub(crate) fn providers() -> Vec<Provider> {
    let row = |name: &str, url: &str, key: &str, dialect| {
        let url_variable = format!("{}_BASE_URL", name.to_uppercase().replace('-', "_"));
        Provider::new(name, url, dialect).prefixes(&[&format!("{name}-responses")]).key_variable(key).url_variable(url_variable)
    };
    let local = |name, url, key, dialect| row(name, url, key, dialect).key_optional().default_path("/v1");
    vec![
        row("openai", "https://api.openai.com/v1", "OPENAI_API_KEY", OPENAI).prefixes(&["openai", "openai-responses"]),
        row("xai", "https://api.x.ai/v1", "XAI_API_KEY", XAI).prefixes(&["xai", "grok", "xai-responses"]).key_variable("GROK_API_KEY"),
        Provider::new("azure", "", OPENAI).prefixes(&["azure-responses"]).key_variable("AZURE_OPENAI_API_KEY")
            .key_header("api-key").url_variable("AZURE_OPENAI_ENDPOINT").default_path("/openai/v1"),
        row("bedrock-mantle", "", "AWS_BEARER_TOKEN_BEDROCK", RESOLD).default_path("/openai/v1"),
        row("chatgpt", "https://chatgpt.com/backend-api/codex", "CHATGPT_ACCESS_TOKEN", CHATGPT).prefixes(&["chatgpt", "chatgpt-responses"]),
        row("copilot", "https://api.githubcopilot.com", "COPILOT_API_KEY", RESOLD),
        row("deepseek", "https://api.deepseek.com", "DEEPSEEK_API_KEY", DEEPSEEK),
        row("openrouter", "https://openrouter.ai/api/v1", "OPENROUTER_API_KEY", OPENROUTER),
        local("llamacpp", "http://localhost:8080/v1", "LLAMACPP_API_KEY", LLAMA_CPP),
        local("mistralrs", "http://localhost:1234/v1", "MISTRALRS_API_KEY", COMMON),
        local("vllm", "http://localhost:8000/v1", "VLLM_API_KEY", COMMON),
    ]
}

impl Provider {
    /// A service that speaks OpenAI's Responses API at `base_url`, the URL before `/responses`.
    ///
    /// Its models are taken to have tools, both JSON modes, images and thinking, until
    /// [`profile`](Self::profile) says otherwise.
    pub fn responses_compatible(name: impl Into<String>, base_url: impl Into<String>) -> Self {
        Self::new(name, base_url, COMMON)
    }
}
