//! The ways in which services differ in what they accept. What they answer is read alike from all.

use typed_agent_core::model::ModelProfile;

use crate::openai_chat::dialect::common_profile;

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub(super) profile: fn(&str) -> ModelProfile,
    pub(super) vendor: Vendor,
    /// It gives encrypted reasoning when `include` asks for it.
    pub(super) encrypts: bool,
    /// It fetches images and documents by URL.
    pub(super) fetches_urls: bool,
    /// It only streams, stores nothing, and needs `instructions`.
    pub(super) codex: bool,
}

/// Whose rules it has for settings and for the tools that it runs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Vendor {
    /// It also refuses a reasoning item without the item that followed it, and the other way round.
    OpenAi,
    XAi,
    OpenRouter,
    DeepSeek,
    /// It ignores `text.format`, and reads the `response_format` of Chat Completions.
    LlamaCpp,
    Other,
}

impl Dialect {
    /// What most services accept.
    pub(super) const COMMON: Self = Self {
        profile: |_| common_profile(),
        vendor: Vendor::Other,
        encrypts: false,
        fetches_urls: false,
        codex: false,
    };
}
