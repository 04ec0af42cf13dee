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
    /// `reasoning_effort`, with the levels of OpenAI's model of that name.
    OpenAi,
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

pub(crate) fn common_profile() -> ModelProfile {
    let profile = ModelProfile::default().strict_tools(true).json_schema(true).json_mode(true);
    profile.images(true).thinking(true).thinking_summary(true)
}
