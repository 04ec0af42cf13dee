//! The rest of a chain of hooks.

use std::{fmt, sync::Arc};

use futures_util::{FutureExt, TryFutureExt};

use crate::{ToolError, callback::Fallible};

/// What is inside a hook: the inner hooks, and then the thing itself.
pub struct Next<In, Out> {
    inside: Arc<dyn Fn(In) -> Fallible<Out> + Send + Sync>,
    /// Sees what comes out of this layer and of each one around it.
    watcher: Option<Watcher<Out>>,
}

pub(crate) type Watcher<Out> = Arc<dyn Fn(&Out) + Send + Sync>;

impl<In: 'static, Out: 'static> Next<In, Out> {
    /// An inside of your own, for calling a hook directly in a test.
    pub fn new<F, Fut>(inside: F) -> Self
    where
        F: FnOnce(In) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Out, ToolError>> + Send + 'static,
    {
        Self { inside: Arc::new(move |input| inside.clone()(input).boxed()), watcher: None }
    }

    pub(super) fn watched(self, watcher: Option<Watcher<Out>>) -> Self {
        Self { watcher, ..self }
    }

    /// A layer around this one.
    pub(super) fn wrap<F, Fut>(self, layer: F) -> Self
    where
        F: FnOnce(In, Self) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Out, ToolError>> + Send + 'static,
    {
        let watcher = self.watcher.clone();
        Self::new(move |input| layer(input, self)).watched(watcher)
    }

    /// Runs what is inside. It can be called more than once.
    pub fn run(&self, input: In) -> impl Future<Output = Result<Out, ToolError>> + Send + use<In, Out> {
        let watcher = self.watcher.clone();
        (self.inside)(input).inspect_ok(move |output| watcher.into_iter().for_each(|watch| watch(output)))
    }
}

impl<In, Out> Clone for Next<In, Out> {
    fn clone(&self) -> Self {
        Self { inside: self.inside.clone(), watcher: self.watcher.clone() }
    }
}

impl<In, Out> fmt::Debug for Next<In, Out> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Next")
    }
}
