//! The services that speak Chat Completions, one row each.

use typed_agent_core::{
    messages::FileKind::{Document, Image, Video},
    model::{ModelProfile, ProviderToolKind::WebSearch},
};

use super::dialect::{Dialect, EffortField, PastThinking, SearchField, common_profile as common};
use super::models::may_reason;
use crate::Provider;

const COMMON: Dialect = Dialect::COMMON;

const OPENAI: Dialect =
    Dialect { profile: openai_profile, openai: true, effort: EffortField::OpenAi, ..COMMON };

const CACHING: Dialect = Dialect { profile: |_| common().prompt_cache(true), ..COMMON };

const DEEPSEEK: Dialect = Dialect {
    profile: |_| common().images(false).json_schema(false).prompt_cache(true),
    effort: EffortField::DeepSeek,
    past_thinking: PastThinking::Required,
    ..COMMON
};

const GROQ: Dialect = Dialect {
    profile: |model| {
        common().prompt_cache(true).provider_tools(if model.contains("compound") {
            &[WebSearch]
        } else {
            &[]
        })
    },
    effort: EffortField::Groq,
    past_thinking: PastThinking::Tags,
    search: SearchField::Groq,
    ..COMMON
};

const MISTRAL: Dialect = Dialect {
    profile: |_| common().audio(true).documents(true).prompt_cache(true),
    mistral: true,
    ask_for_usage: false,
    urls: &[Image, Document],
    effort: EffortField::OnOrOff,
    past_thinking: PastThinking::Part,
    ..COMMON
};

const OPENROUTER: Dialect = Dialect {
    profile: |_| all_files().thinking_budget(true).provider_tools(&[WebSearch]),
    urls: &[Image, Video, Document],
    effort: EffortField::Object,
    cache_marks: true,
    search: SearchField::OpenRouter,
    ..COMMON
};

const PERPLEXITY: Dialect = Dialect {
    profile: |_| common().tools(false).json_mode(false).provider_tools(&[WebSearch]),
    ask_for_usage: false,
    search: SearchField::Perplexity,
    ..COMMON
};

/// DeepSeek V4 thinks by default there too, and then refuses to be forced.
const TOGETHER: Dialect = Dialect {
    profile: |model| common().forced_tool_choice(!model.to_lowercase().contains("deepseek-v4")),
    ..COMMON
};

/// Ollama ignores `tool_choice`.
const OLLAMA: Dialect =
    Dialect { profile: |_| common().prompt_cache(true).forced_tool_choice(false), urls: &[], ..COMMON };

const LLAMA_CPP: Dialect = Dialect {
    profile: |_| all_files().documents(false).named_tool_choice(false),
    urls: &[],
    effort: EffortField::Template,
    ..COMMON
};

const VLLM: Dialect = Dialect { profile: |_| all_files().documents(false), ..LLAMA_CPP };

fn all_files() -> ModelProfile {
    common().audio(true).video(true).documents(true).prompt_cache(true)
}

/// `OPENAI_BASE_URL` may lead to any server, so only names that are surely OpenAI's are held to less.
fn openai_profile(model: &str) -> ModelProfile {
    let is_early_o1 = model.starts_with("o1-mini") || model.starts_with("o1-preview");
    let profile = common().audio(true).documents(true).prompt_cache(true).thinking_summary(false);
    profile
        .thinking(may_reason(model))
        .system_messages(!is_early_o1)
        .provider_tools(if model.contains("search") { &[WebSearch] } else { &[] })
}

#[rustfmt::skip]
pub(crate) fn providers() -> Vec<Provider> {
    let row = |name: &str, url: &str, key: &str, dialect| {
        Provider::new(name, url, dialect).key_variable(key).url_variable(format!("{}_BASE_URL", name.to_uppercase()))
    };
    let local = |name, url, key, dialect| row(name, url, key, dialect).key_optional().default_path("/v1");
    vec![
        row("openai", "https://api.openai.com/v1", "OPENAI_API_KEY", OPENAI).prefixes(&["openai-chat"]),
        Provider::new("azure", "", OPENAI).key_variable("AZURE_OPENAI_API_KEY").key_header("api-key")
            .url_variable("AZURE_OPENAI_ENDPOINT").default_path("/openai/v1"),
        row("cerebras", "https://api.cerebras.ai/v1", "CEREBRAS_API_KEY", CACHING).default_path("/v1"),
        row("deepseek", "https://api.deepseek.com", "DEEPSEEK_API_KEY", DEEPSEEK),
        row("fireworks", "https://api.fireworks.ai/inference/v1", "FIREWORKS_API_KEY", CACHING),
        row("groq", "https://api.groq.com/openai/v1", "GROQ_API_KEY", GROQ).default_path("/openai/v1"),
        row("huggingface", "https://router.huggingface.co/v1", "HF_TOKEN", COMMON),
        row("mistral", "https://api.mistral.ai/v1", "MISTRAL_API_KEY", MISTRAL).default_path("/v1"),
        row("openrouter", "https://openrouter.ai/api/v1", "OPENROUTER_API_KEY", OPENROUTER),
        row("perplexity", "https://api.perplexity.ai", "PERPLEXITY_API_KEY", PERPLEXITY),
        row("together", "https://api.together.xyz/v1", "TOGETHER_API_KEY", TOGETHER),
        row("xai", "https://api.x.ai/v1", "XAI_API_KEY", CACHING).prefixes(&["xai-chat"]).key_variable("GROK_API_KEY"),
        local("llamacpp", "http://localhost:8080/v1", "LLAMACPP_API_KEY", LLAMA_CPP),
        local("ollama", "http://localhost:11434/v1", "OLLAMA_API_KEY", OLLAMA),
        local("vllm", "http://localhost:8000/v1", "VLLM_API_KEY", VLLM),
    ]
}

impl Provider {
    /// A service that speaks OpenAI's Chat Completions at `base_url`, the URL before `/chat/completions`.
    ///
    /// Its models are taken to have tools, both JSON modes, images and thinking, until
    /// [`profile`](Self::profile) says otherwise.
    pub fn openai_compatible(name: impl Into<String>, base_url: impl Into<String>) -> Self {
        Self::new(name, base_url, COMMON)
    }
}
