//! What a model can do.

use super::{OutputMode, ProviderToolKind};
use crate::messages::FileKind;

macro_rules! profile {
    ($($(#[$doc:meta])* $field:ident: $type:ty = $default:expr,)*) => {
        /// What a model can do. The default is text and tools, and no JSON mode of the provider's own.
        ///
        /// An agent picks its output mode by it, and a provider refuses, before sending, a request
        /// that needs more. Each field has a method of its name that sets it.
        ///
        /// ```
        /// # use typed_agent_core::model::{ModelProfile, OutputMode};
        /// let profile = ModelProfile::default().tools(false).json_mode(true);
        /// assert_eq!(profile.default_output_mode(), OutputMode::Json);
        /// ```
        #[derive(Debug, Clone, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct ModelProfile {
            $($(#[$doc])* pub $field: $type,)*
        }

        impl Default for ModelProfile {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl ModelProfile {
            $(
                $(#[$doc])*
                #[must_use]
                pub fn $field(self, $field: $type) -> Self {
                    Self { $field, ..self }
                }
            )*

            /// What both can do.
            pub(super) fn shared_with(&self, other: &Self) -> Self {
                Self { $($field: self.$field.shared(other.$field),)* }
            }
        }
    };
}

trait Ability {
    fn shared(self, other: Self) -> Self;
}

impl Ability for bool {
    fn shared(self, other: Self) -> Self {
        self && other
    }
}

/// A lower bound.
impl Ability for u32 {
    fn shared(self, other: Self) -> Self {
        self.max(other)
    }
}

/// A new static list cannot be made, so this is the longest stretch of one that the other holds too.
impl Ability for &'static [ProviderToolKind] {
    fn shared(self, other: Self) -> Self {
        let stretches = |of: Self, within: Self| of.split(move |kind| !within.contains(kind));
        stretches(other, self)
            .chain(stretches(self, other))
            .max_by_key(|kinds| kinds.len())
            .unwrap_or_default()
    }
}

profile! {
    /// Whether it can call tools.
    tools: bool = true,
    /// Whether the provider can hold a tool's arguments to their schema.
    strict_tools: bool = false,
    /// Whether it can be made to call a tool.
    forced_tool_choice: bool = true,
    /// Whether it can be told which tool to call. If not, it is offered that tool alone.
    named_tool_choice: bool = true,
    /// Whether the provider can hold its answer to a JSON Schema.
    json_schema: bool = false,
    /// Whether the provider can hold its answer to JSON.
    json_mode: bool = false,
    /// Whether it takes system messages. If not, they are sent as the user's.
    system_messages: bool = true,
    /// Whether it takes pictures.
    images: bool = false,
    /// Whether it takes sound.
    audio: bool = false,
    /// Whether it takes films.
    video: bool = false,
    /// Whether it takes documents such as PDFs. A text file can go to any model, as text.
    documents: bool = false,
    /// Whether it can be told how hard to think.
    thinking: bool = false,
    /// Whether its thinking can be given a budget of tokens.
    thinking_budget: bool = false,
    /// Whether it can give its thinking, or a summary of it.
    thinking_summary: bool = false,
    /// Whether the provider caches prompts.
    prompt_cache: bool = false,
    /// Whether the provider can compact a conversation.
    compaction: bool = false,
    /// The fewest tokens at which it can.
    min_compact_at: u32 = 0,
    /// The tools that the provider can run for it.
    provider_tools: &'static [ProviderToolKind] = &[],
}

impl ModelProfile {
    /// Whether typed output can be asked for in this way.
    pub fn supports(&self, mode: OutputMode) -> bool {
        match mode {
            OutputMode::Tool => self.tools,
            OutputMode::JsonSchema => self.json_schema,
            OutputMode::Json => self.json_mode,
            OutputMode::Prompted => true,
        }
    }

    /// Whether it takes files of this kind.
    pub fn takes(&self, kind: FileKind) -> bool {
        match kind {
            FileKind::Image => self.images,
            FileKind::Audio => self.audio,
            FileKind::Video => self.video,
            FileKind::Document => self.documents,
        }
    }

    /// The mode of an agent that names none: the first that is supported, in their declared order.
    pub fn default_output_mode(&self) -> OutputMode {
        let modes = [OutputMode::Tool, OutputMode::JsonSchema, OutputMode::Json];
        modes.into_iter().find(|mode| self.supports(*mode)).unwrap_or(OutputMode::Prompted)
    }
}
