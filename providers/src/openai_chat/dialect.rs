//! The ways in which services differ in what they accept. What they answer is read alike from all.

use typed_agent_core::{messages::FileKind, model::ModelProfile};

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub(super) profile: fn(&str) -> ModelProfile,
    /// It is OpenAI's own service, with its rules for reasoning models and its cache retention.
    pub(super) openai: bool,
    /// It is Mistral's, with its own names for a few fields and its strict order of messages.
    pub(super) mistral: bool,
    /// A stream has usage only if `stream_options` asks for it.
    pub(super) ask_for_usage: bool,
    /// The kinds of file that it fetches by URL.
    pub(super) urls: &'static [FileKind],
    pub(super) effort: EffortField,
    pub(super) past_thinking: PastThinking,
    /// Caching is asked for with `cache_control` marks.
    pub(super) cache_marks: bool,
    pub(super) search: SearchField,
}

/// How it is told how hard to think.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum EffortField {
    /// `reasoning_effort`, with every level.
    AllLevels,
    /// `reasoning_effort`: `none`, `low`, `medium` or `high`.
    ThreeLevels,
    /// `reasoning_effort`: `none` or `high`.
    OnOrOff,
    /// As `ThreeLevels`, but Qwen models take only `none` or `default`.
    Groq,
    /// `thinking.type` and `reasoning_effort`. It cannot be forced to call a tool while it thinks.
    DeepSeek,
    /// A `reasoning` object, with an effort or a budget.
    Object,
    /// `chat_template_kwargs.enable_thinking`, beside `reasoning_effort`.
    Template,
}

/// How it takes back its own earlier thinking.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PastThinking {
    /// In the field that it came in.
    AsReceived,
    /// In `reasoning_content`, which every message with tool calls must have.
    Required,
    /// In `<think>` tags before the text.
    Tags,
    /// As a `thinking` part of the content.
    Part,
}

/// How it is asked to search the web.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SearchField {
    OpenAi,
    Groq,
    OpenRouter,
    Perplexity,
}

impl Dialect {
    /// What most services accept.
    pub(super) const COMMON: Self = Self {
        profile: |_| common_profile(),
        openai: false,
        mistral: false,
        ask_for_usage: true,
        urls: &[FileKind::Image],
        effort: EffortField::ThreeLevels,
        past_thinking: PastThinking::AsReceived,
        cache_marks: false,
        search: SearchField::OpenAi,
    };
}

pub(super) fn common_profile() -> ModelProfile {
    let profile = ModelProfile::default().strict_tools(true).json_schema(true).json_mode(true);
    profile.images(true).thinking(true).thinking_summary(true)
}

/// Whether OpenAI's model of this name can reason: the o-series, and GPT-5 and later.
pub(crate) fn is_reasoning_model(model: &str) -> bool {
    let number = |rest: &str| rest.split(|letter: char| !letter.is_ascii_digit()).next()?.parse::<u32>().ok();
    // Azure writes GPT-3.5 as `gpt-35`.
    model.strip_prefix('o').and_then(number).is_some()
        || matches!(model.strip_prefix("gpt-").and_then(number), Some(5..35))
}

/// Whether that model reasons when it is told nothing. From GPT-5.1 on, some do not.
pub(crate) fn always_reasons(model: &str) -> bool {
    is_reasoning_model(model)
        && !model.contains("chat")
        && (model.starts_with('o') || model == "gpt-5" || model.starts_with("gpt-5-"))
}
