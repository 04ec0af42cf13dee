//! A history processor of the user's own.

use std::fmt;

use async_trait::async_trait;

use crate::{
    Capability, RunContext, ToolError,
    callback::{Callback, callback},
    capability::{ModelCall, Next},
    messages::{Message, ModelResponse, mend},
};

/// Changes the messages before each request. The run's own history stays whole.
///
/// Afterwards a result whose call is gone is dropped, and a call whose result is gone is closed.
pub struct ProcessHistory<Deps = ()>(Callback<Deps, Vec<Message>, Vec<Message>>);

impl<Deps> ProcessHistory<Deps> {
    /// `process` must leave a request as the last message.
    pub fn new<F, Fut>(process: F) -> Self
    where
        F: FnOnce(RunContext<Deps>, Vec<Message>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Vec<Message>, ToolError>> + Send + 'static,
    {
        Self(callback(process))
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Capability<Deps> for ProcessHistory<Deps> {
    async fn around_request(
        &self,
        ctx: &RunContext<Deps>,
        mut call: ModelCall,
        next: Next<ModelCall, ModelResponse>,
    ) -> Result<ModelResponse, ToolError> {
        let messages = mend((self.0)(ctx.clone(), call.request.messages.to_vec()).await?);
        if messages.last().and_then(Message::as_request).is_none() {
            return Err("it left no request as the last message, so the model has nothing to answer".into());
        }
        call.request.messages = messages.into();
        next.run(call).await
    }
}

impl<Deps> fmt::Debug for ProcessHistory<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ProcessHistory")
    }
}
