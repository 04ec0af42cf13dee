//! An agent behind an AG-UI endpoint, whose tool changes state that the front end shares.

use typed_agent::{ag_ui::SharedState, prelude::*, testing::ScriptedModel};

#[derive(Default, Serialize, Deserialize)]
struct List {
    items: Vec<String>,
}

/// Put an item on the shopping list.
#[tool]
async fn add_item(ctx: RunContext<SharedState<List>>, item: String) -> Result<&'static str, ToolError> {
    ctx.deps().update(|list| list.items.push(item))?;
    Ok("Added.")
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = ScriptedModel::new().call("add_item", json!({ "item": "eggs" })).text("Done.");
    let agent = Agent::<SharedState<List>>::builder(model).tool(add_item).build()?;

    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}/", listener.local_addr()?);
    let router = agent.to_ag_ui_per_request(async |request| request.state());
    tokio::spawn(axum::serve(listener, router).into_future());

    // What a front end sends, and the events that it gets.
    let input = json!({
        "threadId": "kitchen",
        "runId": "1",
        "state": { "items": ["milk"] },
        "messages": [{ "id": "m1", "role": "user", "content": "We need eggs." }],
    });
    let client = reqwest::Client::builder().no_proxy().build()?;
    let request = client.post(url).header("content-type", "application/json").body(input.to_string());
    print!("{}", request.send().await?.text().await?.replace("\n\n", "\n"));
    Ok(())
}
