//! A model with no web tools of its own searches with a function, and reads a page as Markdown.

use axum::{Router, response::Html, routing::get};
use typed_agent::{
    capability::Thinking,
    prelude::*,
    testing::ScriptedModel,
    web::{SearchResult, WebFetch, WebSearch},
};

const PAGE: &str =
    "<script>track()</script><h1>Bees</h1><ul><li>They <b>dance</b>.<li><a href=/honey>Honey</a></ul>";

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}/", listener.local_addr()?);
    tokio::spawn(axum::serve(listener, Router::new().route("/", get(Html(PAGE)))).into_future());

    let model = ScriptedModel::new()
        .call("web_search", json!({ "query": "how bees talk" }))
        .call("web_fetch", json!({ "url": url }))
        .text("Bees talk by dancing.");
    let agent: Agent =
        Agent::builder(model)
            .capability(WebSearch::new().local(async move |_ctx, _search| {
                Ok(vec![SearchResult::new("Bees", url, "All about bees.")])
            }))
            // Without this leave, the fetch reaches only public addresses.
            .capability(WebFetch::new().allow_private_host("127.0.0.1"))
            .capability(Thinking::High)
            .build()?;

    let result = agent.run("How do bees talk?").await?;
    for returned in result.messages.iter().flat_map(Message::tool_returns) {
        println!("{}:\n{}\n", returned.tool_name, returned.text());
    }
    println!("{}", result.output);
    Ok(())
}
