//! An effort of thinking as a capability.

use async_trait::async_trait;

use super::{Capability, ModelCall, Next};
use crate::{
    RunContext, ToolError,
    messages::ModelResponse,
    model::{ModelSettings, Thinking, fit::Choice},
};

/// As a setting, an effort fails a model that cannot be told to think. As a capability, it is left
/// out for that model.
#[async_trait]
impl<Deps: Send + Sync + 'static> Capability<Deps> for Thinking {
    fn settings(&self) -> ModelSettings {
        ModelSettings::new().thinking(*self)
    }

    async fn around_request(
        &self,
        _ctx: &RunContext<Deps>,
        mut call: ModelCall,
        next: Next<ModelCall, ModelResponse>,
    ) -> Result<ModelResponse, ToolError> {
        call.request.choices.push(Choice::Thinking(*self));
        next.run(call).await
    }
}
