//! One agent is served over MCP, and another uses it as a tool, each user with their own token.

use typed_agent::{mcp::McpToolset, prelude::*, testing::ScriptedModel};

#[derive(Serialize, Deserialize, JsonSchema)]
struct Forecast {
    celsius: i8,
    sky: String,
}

struct User {
    token: String,
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = ScriptedModel::new().output(json!({ "celsius": 19, "sky": "overcast" }));
    let forecaster = Agent::<(), Forecast>::builder(model)
        .name("forecast")
        .description("Forecasts the weather.")
        .build()?;
    let server = forecaster.to_mcp().token("anns-token").bind("127.0.0.1:0").await?;
    let url = server.url();
    tokio::spawn(server.serve());

    // A command would be `McpToolset::stdio(program).args(args)`, and a file of servers `McpServers::read(path)?`.
    let weather = McpToolset::<User>::http(url)
        .name("weather")
        .dynamic_headers(async |ctx| Ok([("Authorization", format!("Bearer {}", ctx.deps().token))]));
    let model =
        ScriptedModel::new().call("forecast", json!({ "prompt": "Lima, tomorrow" })).text("Take a jacket.");
    let agent = Agent::<User>::builder(model).toolset(weather).build()?;

    let result = agent.run_with("What should I wear in Lima?", User { token: "anns-token".into() }).await?;
    for returned in result.messages.iter().flat_map(Message::tool_returns) {
        println!("{}: {}", returned.tool_name, returned.text());
    }
    println!("{}", result.output);

    if let Err(error) = agent.run_with("And I?", User { token: "expired-token".into() }).await {
        println!("{error}");
    }
    Ok(())
}
