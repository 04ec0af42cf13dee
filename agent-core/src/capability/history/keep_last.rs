//! Sends only the end of a long conversation.

use std::{fmt, sync::Arc};

use async_trait::async_trait;

use super::cut::{from_cut, lost_prompt, safe_cut};
use crate::{
    Capability, RunContext, ToolError,
    capability::{ModelCall, Next},
    messages::{Message, ModelResponse, estimate_tokens},
};

/// Sends the model only the end of the conversation. The run's own history stays whole.
///
/// A call and its result are dropped together. Whatever the limit, the model also gets the system
/// prompts, the newest message with its call, and the user's prompt of the oldest turn that is kept.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{capability::KeepLast, prelude::*, testing::TestModel};
///
/// let agent: Agent = Agent::builder(TestModel::new()).capability(KeepLast::messages(20)).build()?;
/// # Ok::<(), typed_agent::BuildError>(())
/// ```
#[derive(Clone)]
pub struct KeepLast {
    most: usize,
    size: Arc<dyn Fn(&Message) -> usize + Send + Sync>,
}

impl KeepLast {
    /// At most this many messages.
    pub fn messages(most: usize) -> Self {
        Self::tokens_by(most, |_| 1)
    }

    /// At most about this many tokens, at 4 bytes of text to a token and 1,000 tokens to a file.
    pub fn tokens(most: usize) -> Self {
        Self::tokens_by(most, estimate_tokens)
    }

    /// At most this many tokens, as `count` counts them.
    pub fn tokens_by(most: usize, count: impl Fn(&Message) -> usize + Send + Sync + 'static) -> Self {
        Self { most, size: Arc::new(count) }
    }

    /// The messages that would be sent, such as to shorten a history before storing it.
    pub fn apply(&self, messages: &[Message]) -> Vec<Message> {
        let mut total: usize = 0;
        let fitting = messages.iter().rev().take_while(|message| {
            total = total.saturating_add((self.size)(message));
            total <= self.most
        });
        let cut = safe_cut(messages, messages.len() - fitting.count());
        from_cut(messages, cut, lost_prompt(messages, cut))
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Capability<Deps> for KeepLast {
    async fn around_request(
        &self,
        _ctx: &RunContext<Deps>,
        mut call: ModelCall,
        next: Next<ModelCall, ModelResponse>,
    ) -> Result<ModelResponse, ToolError> {
        call.request.messages = self.apply(&call.request.messages).into();
        next.run(call).await
    }
}

impl fmt::Debug for KeepLast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeepLast").field("most", &self.most).finish_non_exhaustive()
    }
}
