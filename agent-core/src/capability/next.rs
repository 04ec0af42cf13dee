//! The rest of a chain of hooks.

use std::{fmt, sync::Arc};

use futures_util::FutureExt;

use crate::{ToolError, callback::Fallible};

/// What is inside a hook: the inner hooks, and then the thing itself.
pub struct Next<In, Out>(Arc<dyn Fn(In) -> Fallible<Out> + Send + Sync>);

impl<In: 'static, Out: 'static> Next<In, Out> {
    /// An inside of your own, for calling a hook directly in a test.
    pub fn new<F, Fut>(inside: F) -> Self
    where
        F: FnOnce(In) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Out, ToolError>> + Send + 'static,
    {
        Self(Arc::new(move |input| inside.clone()(input).boxed()))
    }

    /// Runs what is inside. It can be called more than once.
    pub fn run(&self, input: In) -> impl Future<Output = Result<Out, ToolError>> + Send + use<In, Out> {
        (self.0)(input)
    }
}

impl<In, Out> Clone for Next<In, Out> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<In, Out> fmt::Debug for Next<In, Out> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Next")
    }
}
