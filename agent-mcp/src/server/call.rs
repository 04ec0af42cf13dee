//! A request, and the dependencies that are made from it.

use std::{fmt, future::ready, sync::Arc};

use axum::http::{HeaderMap, header::AUTHORIZATION, request::Parts};
use futures_util::{FutureExt, TryFutureExt, future::BoxFuture};
use typed_agent_core::{ToolError, messages::JsonMap};

/// What a factory of dependencies sees of a request.
#[derive(Clone)]
pub struct McpCall {
    pub(super) http: Option<Parts>,
    pub(super) metadata: JsonMap,
}

impl McpCall {
    /// A header's text. Over standard input there are none.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.http.as_ref()?.headers.get(name)?.to_str().ok()
    }

    /// The token in `Authorization: Bearer`.
    pub fn bearer_token(&self) -> Option<&str> {
        bearer_token(&self.http.as_ref()?.headers)
    }

    /// What your own middleware attached to the HTTP request.
    pub fn extension<T: Send + Sync + 'static>(&self) -> Option<&T> {
        self.http.as_ref()?.extensions.get()
    }

    /// The request's `_meta`.
    pub fn metadata(&self) -> &JsonMap {
        &self.metadata
    }
}

impl fmt::Debug for McpCall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("McpCall").finish_non_exhaustive()
    }
}

pub(super) fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let mut words = headers.get(AUTHORIZATION)?.to_str().ok()?.split_whitespace();
    words.next().filter(|scheme| scheme.eq_ignore_ascii_case("bearer")).and(words.next())
}

type Making<Deps> = BoxFuture<'static, Result<Arc<Deps>, ToolError>>;

pub(super) struct MakeDeps<Deps>(Box<dyn Fn(McpCall) -> Making<Deps> + Send + Sync>);

impl<Deps: Send + Sync + 'static> MakeDeps<Deps> {
    pub(super) fn fixed(deps: Arc<Deps>) -> Self {
        Self(Box::new(move |_| ready(Ok(deps.clone())).boxed()))
    }

    pub(super) fn new<F, Fut>(factory: F) -> Self
    where
        F: FnOnce(McpCall) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Deps, ToolError>> + Send + 'static,
    {
        Self(Box::new(move |call| factory.clone()(call).map_ok(Arc::new).boxed()))
    }

    pub(super) fn make(&self, call: McpCall) -> Making<Deps> {
        (self.0)(call)
    }
}
