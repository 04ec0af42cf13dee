//! A capability behind a pointer, so that its state can be shared or its type erased.

use std::{sync::Arc, time::Duration};

use async_trait::async_trait;
use serde_json::Value;

use super::{Capability, Event, ModelCall, Next, Placement, RawCall, RunEnd, RunInput, ValidCall};
use crate::{
    RunContext, ToolError, Toolset, messages::ModelResponse, model::ModelSettings, tool::ToolOutput,
};

macro_rules! forward_capability {
    ($pointer:ident) => {
        forward_capability! {
            $pointer,
            around_run(RunInput) -> RunEnd,
            around_request(ModelCall) -> ModelResponse,
            around_validation(RawCall) -> Value,
            around_tool(ValidCall) -> ToolOutput
        }
    };
    ($pointer:ident, $($hook:ident($input:ty) -> $output:ty),*) => {
        #[async_trait]
        impl<Deps: Send + Sync + 'static, C: Capability<Deps> + ?Sized> Capability<Deps> for $pointer<C> {
            fn name(&self) -> &str {
                (**self).name()
            }

            fn placement(&self) -> Placement {
                (**self).placement()
            }

            fn timeout(&self) -> Option<Duration> {
                (**self).timeout()
            }

            fn toolset(&self) -> Option<Arc<dyn Toolset<Deps>>> {
                (**self).toolset()
            }

            fn settings(&self) -> ModelSettings {
                (**self).settings()
            }

            async fn instructions(&self, ctx: &RunContext<Deps>) -> Result<String, ToolError> {
                (**self).instructions(ctx).await
            }

            async fn on_event(&self, ctx: &RunContext<Deps>, event: Event) -> Result<Option<Event>, ToolError> {
                (**self).on_event(ctx, event).await
            }

            $(async fn $hook(
                &self,
                ctx: &RunContext<Deps>,
                input: $input,
                next: Next<$input, $output>,
            ) -> Result<$output, ToolError> {
                (**self).$hook(ctx, input, next).await
            })*
        }
    };
}

forward_capability!(Arc);
forward_capability!(Box);
