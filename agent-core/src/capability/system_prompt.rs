//! Puts back a system prompt that a history has lost.

use async_trait::async_trait;

use super::{Capability, Next, RunEnd, RunInput};
use crate::{
    RunContext, ToolError,
    callback::Text,
    messages::{Message, RequestMessage, RequestPart, SystemPromptPart},
};

/// Puts the agent's system prompts at the start of a history that has none, as one from a web page
/// or a trimmed store may not. They stay in the run's messages.
#[derive(Debug, Clone, Default)]
pub struct RestoreSystemPrompt {
    replace: bool,
}

impl RestoreSystemPrompt {
    /// Leaves a history that has a system prompt as it is.
    pub fn new() -> Self {
        Self::default()
    }

    /// Drops the history's own system prompts first. Use it for a history from another agent, or
    /// from a client that you do not trust.
    pub fn replacing() -> Self {
        Self { replace: true }
    }
}

fn is_system(part: &RequestPart) -> bool {
    matches!(part, RequestPart::SystemPrompt(_))
}

fn without_system(message: Message) -> Option<Message> {
    let Some(request) = message.as_request().filter(|request| request.parts.iter().any(is_system)) else {
        return Some(message);
    };
    let mut request = request.clone();
    request.parts.retain(|part| !is_system(part));
    (!request.parts.is_empty()).then(|| request.into())
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Capability<Deps> for RestoreSystemPrompt {
    async fn around_run(
        &self,
        ctx: &RunContext<Deps>,
        mut input: RunInput,
        next: Next<RunInput, RunEnd>,
    ) -> Result<RunEnd, ToolError> {
        if self.replace {
            input.history = input.history.into_iter().filter_map(without_system).collect();
        }
        // A run adds them to an empty history by itself.
        if !input.history.is_empty() && !input.history.iter().flat_map(Message::request_parts).any(is_system)
        {
            let prompts = Text::resolve(&ctx.run.agent.system_prompts, ctx).await?;
            if !prompts.is_empty() {
                let parts = prompts.iter().map(|text| SystemPromptPart::new(&**text).into());
                input.history.insert(0, RequestMessage::new(parts).into());
            }
        }
        next.run(input).await
    }
}
