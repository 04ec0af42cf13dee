//! A model that is a closure.

use std::{fmt, sync::Arc};

use futures_util::FutureExt;

use crate::{
    ToolError,
    callback::Fallible,
    messages::ModelResponse,
    model::{ModelError, ModelErrorKind, ModelRequest},
};

/// A model that answers with what a closure returns.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::FunctionModel};
///
/// let counter = FunctionModel::new(async |request| Ok(request.answer(request.messages.len())?));
/// let agent = Agent::<(), usize>::builder(counter).build()?;
/// assert_eq!(agent.run("How many messages?").blocking()?.output, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct FunctionModel(Arc<dyn Fn(ModelRequest) -> Fallible<ModelResponse> + Send + Sync>);

impl FunctionModel {
    /// An error from `respond` fails the request. A [`ModelError`] is passed on as it is.
    pub fn new<F, Fut>(respond: F) -> Self
    where
        F: FnOnce(ModelRequest) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<ModelResponse, ToolError>> + Send + 'static,
    {
        Self(Arc::new(move |request| respond.clone()(request).boxed()))
    }

    async fn respond(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
        (self.0)(request.clone()).await.map_err(|error| match error.into_error().downcast::<ModelError>() {
            Ok(error) => *error,
            Err(error) => ModelError::new(ModelErrorKind::Other, error.to_string()).with_source(error),
        })
    }
}

super::impl_model!(FunctionModel, "function");

impl fmt::Debug for FunctionModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("FunctionModel")
    }
}
