//! Typed output while it is being written, with a first attempt that is void.

use typed_agent::{prelude::*, testing::ScriptedModel};

#[derive(Debug, Deserialize, JsonSchema)]
struct Shopping {
    #[schemars(length(min = 2))]
    items: Vec<String>,
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = ScriptedModel::new()
        .output(json!({ "items": ["eggs"] }))
        .output(json!({ "items": ["eggs", "flour"] }));
    let agent = Agent::<(), Shopping>::builder(model).build()?;

    let mut events = agent.run("What do pancakes need?").stream();
    while let Some(event) = events.next().await {
        match event? {
            RunEvent::PartialOutput(partial) => println!("so far: {}", partial.value()),
            RunEvent::Retry(reason) => println!("void: {reason}"),
            RunEvent::Done(result) => println!("valid: {}", result.output.items.join(", ")),
            _ => {}
        }
    }
    Ok(())
}
