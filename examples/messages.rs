//! A conversation with a picture, stored as JSON and continued.

use typed_agent::{prelude::*, testing::ScriptedModel};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = ScriptedModel::new().text("A fern.").text("Twice a week.");
    let agent: Agent = Agent::builder(model).system_prompt("You are a gardener.").build()?;

    let prompt = Prompt::from("What is this?").with(FileUrl::image("https://example.com/plant.jpg"));
    let stored = serde_json::to_string_pretty(&agent.run(prompt).await?.messages)?;
    println!("{stored}");

    let history: Vec<Message> = serde_json::from_str(&stored)?;
    let next = agent.run("How often do I water it?").history(history).await?;
    println!("{} ({} of {} messages are new)", next.output, next.new_messages().len(), next.messages.len());
    Ok(())
}
