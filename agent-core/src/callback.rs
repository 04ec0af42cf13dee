//! Users' async closures, with their types erased.

use std::sync::Arc;

use futures_util::{FutureExt, future::BoxFuture};

use crate::{RunContext, ToolError};

pub(crate) type Fallible<T> = BoxFuture<'static, Result<T, ToolError>>;

pub(crate) type Callback<Deps, In, Out> = Arc<dyn Fn(RunContext<Deps>, In) -> Fallible<Out> + Send + Sync>;

/// The closure is cloned for each call, so that it may move what it captured into its future.
pub(crate) fn callback<Deps, In, Out, F, Fut>(f: F) -> Callback<Deps, In, Out>
where
    F: FnOnce(RunContext<Deps>, In) -> Fut + Clone + Send + Sync + 'static,
    Fut: Future<Output = Result<Out, ToolError>> + Send + 'static,
{
    Arc::new(move |ctx, input| f.clone()(ctx, input).boxed())
}

/// Text that is fixed, or made from a run's context.
pub(crate) enum Text<Deps> {
    Fixed(Arc<str>),
    Dynamic(Callback<Deps, (), String>),
}

impl<Deps> Text<Deps> {
    pub(crate) fn fixed(text: impl Into<String>) -> Self {
        Self::Fixed(text.into().into())
    }

    pub(crate) fn dynamic<F, Fut>(f: F) -> Self
    where
        F: FnOnce(RunContext<Deps>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<String, ToolError>> + Send + 'static,
    {
        Self::Dynamic(callback(move |ctx, ()| f(ctx)))
    }

    /// The texts in order, less the blank ones.
    pub(crate) async fn resolve(texts: &[Self], ctx: &RunContext<Deps>) -> Result<Vec<Arc<str>>, ToolError> {
        let mut resolved = Vec::with_capacity(texts.len());
        for text in texts {
            resolved.push(match text {
                Self::Fixed(text) => text.clone(),
                Self::Dynamic(make) => make(ctx.clone(), ()).await?.into(),
            });
        }
        resolved.retain(|text| !text.trim().is_empty());
        Ok(resolved)
    }
}

impl<Deps> Clone for Text<Deps> {
    fn clone(&self) -> Self {
        match self {
            Self::Fixed(text) => Self::Fixed(text.clone()),
            Self::Dynamic(make) => Self::Dynamic(make.clone()),
        }
    }
}
