//! Capabilities that change which messages the model is sent.

use std::num::{NonZeroU32, NonZeroUsize};

use schemars::JsonSchema;
use serde::Deserialize;
use typed_agent_core::capability::{Compaction, KeepLast, RestoreSystemPrompt, Summarize};

use crate::Registry;
use crate::loading::SpecDeps;
use crate::model::ModelName;

/// Shortens a long conversation, by the provider's compaction or else by a summary.
#[derive(Deserialize, JsonSchema)]
struct CompactionArgs {
    /// At this many tokens.
    tokens: NonZeroU32,
    /// The model that writes summaries. The default is the agent's.
    model: Option<ModelName>,
}

/// Sends only the end of the conversation.
#[derive(Deserialize, JsonSchema)]
struct KeepLastArgs {
    /// At most this many messages.
    messages: Option<NonZeroUsize>,
    /// At most about this many tokens.
    tokens: Option<NonZeroUsize>,
}

/// Sends a summary in place of the start of the conversation.
#[derive(Deserialize, JsonSchema)]
struct SummarizeArgs {
    /// The model that writes it. The default is the agent's.
    model: Option<ModelName>,
    /// Summarizes when more messages than this are not yet in a summary. The default is 40.
    above: Option<usize>,
    /// Leaves this many of the newest messages out of the summary. The default is 10.
    keep: Option<usize>,
    /// Replaces what the summarizing model is told.
    instructions: Option<String>,
}

/// Puts the agent's system prompts into a history that has none.
#[derive(Deserialize, JsonSchema)]
struct RestoreArgs {
    /// Drops the history's own first.
    #[serde(default)]
    replace_existing: bool,
}

pub(super) fn register<Deps: SpecDeps>(registry: Registry<Deps>) -> Registry<Deps> {
    let restore = |RestoreArgs { replace_existing }| {
        Ok(if replace_existing { RestoreSystemPrompt::replacing() } else { RestoreSystemPrompt::new() })
    };
    registry
        .with("Compaction", |args: CompactionArgs, place, loading| {
            let mut compaction = Compaction::at(args.tokens.get());
            if let Some(name) = &args.model {
                compaction = compaction.summarize_with(loading.model_or_own(Some(name), &place.at("model"))?);
            }
            loading.add(compaction);
            Ok(())
        })
        .capability("KeepLast", |args: KeepLastArgs| match (args.messages, args.tokens) {
            (Some(most), None) => Ok(KeepLast::messages(most.get())),
            (None, Some(most)) => Ok(KeepLast::tokens(most.get())),
            _ => Err("give either `messages` or `tokens`".into()),
        })
        .with("Summarize", |args: SummarizeArgs, place, loading| {
            let summarize = Summarize::new(loading.model_or_own(args.model.as_ref(), &place.at("model"))?);
            let summarize = args.above.into_iter().fold(summarize, Summarize::above);
            let summarize = args.keep.into_iter().fold(summarize, Summarize::keep);
            loading.add(args.instructions.into_iter().fold(summarize, Summarize::instructions));
            Ok(())
        })
        .capability("RestoreSystemPrompt", restore)
        .capability("ReinjectSystemPrompt", restore)
}
