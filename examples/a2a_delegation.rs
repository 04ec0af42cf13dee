//! One agent calls another over the network: first with a typed result, then as a tool.

use typed_agent::a2a::A2aClient;
use typed_agent::{prelude::*, testing::TestModel};

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
struct Forecast {
    celsius: i8,
    outlook: String,
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    // This half would run on another machine, in any language.
    let model = TestModel::new().output(Forecast { celsius: 4, outlook: "sleet".into() });
    let forecaster =
        Agent::<(), Forecast>::builder(model).name("forecaster").description("Knows the weather.").build()?;
    let server = forecaster.to_a2a().bind("127.0.0.1:0").await?;
    let url = server.url().to_owned();
    tokio::spawn(server.serve());

    let remote = A2aClient::connect(url).await?;
    println!("found {}, speaking {:?}", remote.card().name(), remote.protocol());
    println!("{:?}", remote.send_as::<Forecast>("Oslo, tomorrow?").await?);

    let model = TestModel::new().tool_args("ask_forecaster", json!({ "prompt": "Oslo, tomorrow?" }));
    let planner: Agent = Agent::builder(model).tool(remote.as_tool()).build()?;
    println!("{}", planner.run("What should I pack for Oslo?").await?.output);
    Ok(())
}
