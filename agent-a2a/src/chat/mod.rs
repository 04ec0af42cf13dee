//! The chat page at `/docs`: static files that call the agent as any other client does.

use axum::Router;
use axum::extract::{NestedPath, Request};
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;

use crate::A2aServer;

/// Nothing inline, nothing from another origin, no framing, and no way to turn a string into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

macro_rules! files {
    ($($media_type:literal: $($name:literal)+,)+) => {
        &[$($((concat!("/docs/", $name), $media_type, include_str!(concat!("page/", $name))),)+)+]
    };
}

/// The path, media type and text of each file that the page loads.
const FILES: &[(&str, &str, &str)] = files! {
    "text/javascript; charset=utf-8": "app.js" "card.js" "composer.js" "conversation.js" "data.js" "dom.js"
        "inline.js" "markdown.js" "parts.js" "pending.js" "rpc.js" "turn.js",
    "text/css; charset=utf-8": "layout.css" "thread.css",
    "image/svg+xml": "icon.svg",
};

impl<W> A2aServer<W> {
    /// Leaves out the chat page at `/docs`.
    pub fn without_chat_page(mut self) -> Self {
        self.site.without_chat_page = true;
        self
    }
}

/// The page's routes, for a server whose JSON-RPC endpoint is at `rpc_path`.
pub(crate) fn routes<S: Clone + Send + Sync + 'static>(rpc_path: &str) -> Router<S> {
    let rpc_path = rpc_path.to_owned();
    let router = Router::new()
        .route("/docs", get(async move |request: Request| page(&request, &rpc_path)))
        .route("/docs/", get(async || Redirect::temporary("../docs")));
    FILES.iter().fold(router, |router, &(path, media_type, text)| {
        router.route(path, get(async move || file(media_type, text)))
    })
}

/// The page finds everything by relative URLs, which hold under any prefix and behind any proxy. The
/// card's URL would not do: it may be a public one, on another origin.
fn page(request: &Request, rpc_path: &str) -> Response {
    // Nested at `/a`, axum serves the root at `/a` alone, which no relative URL names without naming `a`.
    let is_bare = request.extensions().get::<NestedPath>().is_some_and(|at| !at.as_str().ends_with('/'));
    let endpoint = if is_bare && rpc_path == "/" { String::new() } else { format!(".{rpc_path}") };
    let endpoint = endpoint.replace('&', "&amp;").replace('"', "&quot;");
    file("text/html; charset=utf-8", include_str!("page/index.html").replace("{endpoint}", &endpoint))
}

fn file(media_type: &'static str, body: impl IntoResponse) -> Response {
    let headers = [
        (CONTENT_TYPE, media_type),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "same-origin"),
        (CACHE_CONTROL, "no-cache"),
    ];
    (headers, body).into_response()
}
