//! A site on loopback, and a model that calls one tool.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use axum::{Router, extract::Request, middleware::map_request, routing::get};
use serde_json::Value;
pub(crate) use typed_agent_core::{
    messages::{ToolOutcome, ToolReturnPart},
    prelude::*,
    testing::ScriptedModel,
};
pub(crate) use typed_agent_web::*;

pub(crate) struct Site {
    pub(crate) port: u16,
    hits: Arc<AtomicUsize>,
}

impl Site {
    pub(crate) async fn new(routes: Router) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let site = Self { port: listener.local_addr().unwrap().port(), hits: Arc::default() };
        let hits = site.hits.clone();
        let routes = routes.layer(map_request(move |request: Request| {
            hits.fetch_add(1, Ordering::SeqCst);
            async { request }
        }));
        tokio::spawn(axum::serve(listener, routes).into_future());
        site
    }

    pub(crate) async fn of_page(media_type: &'static str, body: impl Into<Vec<u8>>) -> Self {
        let page = ([("content-type", media_type)], body.into());
        Self::new(Router::new().route("/", get(page))).await
    }

    pub(crate) fn url(&self) -> String {
        format!("http://127.0.0.1:{}/", self.port)
    }

    pub(crate) fn hits(&self) -> usize {
        self.hits.load(Ordering::SeqCst)
    }
}

pub(crate) fn local_fetch() -> WebFetch {
    WebFetch::new().allow_private_host("127.0.0.1")
}

pub(crate) fn agent(model: impl Model, capability: impl Capability<()>) -> Agent {
    Agent::builder(model).capability(capability).build().unwrap()
}

pub(crate) fn calling(tool: &str, args: Value) -> ScriptedModel {
    ScriptedModel::new().call(tool, args).text("Done.")
}

pub(crate) async fn result_of(capability: impl Capability<()>, tool: &str, args: Value) -> ToolReturnPart {
    let messages = agent(calling(tool, args), capability).run("Go.").await.unwrap().messages;
    messages.iter().flat_map(Message::tool_returns).next().unwrap().clone()
}

/// What the model reads of `url`.
pub(crate) async fn fetched(fetch: WebFetch, url: &str) -> String {
    result_of(fetch, "web_fetch", json!({ "url": url })).await.text().into_owned()
}
