//! An agent that delegates to another, under one limit.

use typed_agent::{prelude::*, testing::TestModel};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let researcher = Agent::new(TestModel::new().text("Bees dance to give directions."));
    let writer: Agent = Agent::builder(TestModel::new())
        .tool(researcher.as_tool("research", "Find facts on a topic."))
        .settings(ModelSettings::new().temperature(0.7))
        .build()?;

    let result = writer.run("Write about bees.").await?;
    println!("{} in {} requests, the researcher's included", result.output, result.usage.requests);

    if let Err(error) = writer.run("Write about bees.").limits(UsageLimits::new().requests(2)).await {
        println!("{:?}: {error}", error.kind());
    }
    Ok(())
}
