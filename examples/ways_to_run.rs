//! One agent, run in each of the four ways.

use typed_agent::{prelude::*, run::Step, testing::TestModel};

/// Today's weather.
#[tool]
async fn weather() -> &'static str {
    "sunny"
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let agent: Agent = Agent::builder(TestModel::new().text("It is sunny.")).tool(weather).build()?;
    println!("blocking: {}", agent.run("Weather?").blocking()?.output);
    tokio::runtime::Runtime::new()?.block_on(in_async_code(&agent))?;
    Ok(())
}

async fn in_async_code(agent: &Agent) -> Result<(), RunError> {
    println!("awaited: {}", agent.run("Weather?").await?.output);

    let mut text = agent.run("Weather?").stream().text();
    while let Some(piece) = text.next().await {
        println!("streamed: {:?}", piece?);
    }

    let mut steps = agent.run("Weather?").steps();
    while let Some(step) = steps.next().await {
        match step? {
            Step::Request(_) => println!("step: asking the model"),
            Step::ToolResult(result) => println!("step: {} gave {}", result.tool_name, result.content),
            Step::Done(result) => println!("step: {}", result.output),
            _ => {}
        }
    }
    Ok(())
}
