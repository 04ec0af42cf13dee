//! What a model's name says about it. A name that is not known is taken for a current model.

use typed_agent_core::model::{
    ModelProfile,
    ProviderToolKind::{CodeExecution, FileSearch, ImageGeneration, WebFetch, WebSearch},
};

#[derive(Clone, Copy)]
pub(super) struct Family<'a> {
    name: &'a str,
}

impl<'a> Family<'a> {
    pub(super) fn of(model: &'a str) -> Self {
        Self { name: model.rsplit('/').next().unwrap_or(model) }
    }

    pub(super) fn is(self, prefixes: &[&str]) -> bool {
        prefixes.iter().any(|prefix| self.name.starts_with(prefix))
    }

    /// Gemini 3 and later, which think by levels and combine functions with all else.
    pub(super) fn is_modern(self) -> bool {
        !self.is(&["gemini-1", "gemini-2"])
    }

    pub(super) fn draws(self) -> bool {
        self.name.contains("-image") || self.name.contains("nano-banana")
    }

    pub(super) fn is_pro(self) -> bool {
        self.name.contains("-pro")
    }

    pub(super) fn profile(self, vertex: bool) -> ModelProfile {
        let plain = ModelProfile::default().images(true);
        if self.is(&["gemma-2", "gemma-3"]) {
            return plain.tools(false).system_messages(false);
        }
        let thinks = self.is_modern() || self.is(&["gemini-2.5"]) && !self.draws();
        let json = !self.draws() || self.is_modern() && !self.name.contains("nano-banana");
        plain
            .tools(!self.draws())
            .strict_tools(thinks && !self.draws())
            .json_schema(json)
            .json_mode(json)
            .audio(!self.draws())
            .video(!self.draws())
            .documents(true)
            .thinking(thinks)
            .thinking_budget(thinks)
            .thinking_summary(thinks)
            .prompt_cache(thinks)
            .provider_tools(match (self.draws(), vertex) {
                (true, _) => &[ImageGeneration, WebSearch],
                (false, true) => &[WebSearch, WebFetch, CodeExecution],
                (false, false) => &[WebSearch, WebFetch, CodeExecution, FileSearch],
            })
    }
}
