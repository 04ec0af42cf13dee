//! A union of outputs with plain text, and repair of a sloppy answer.

use typed_agent::{prelude::*, testing::ScriptedModel};

#[derive(Debug, Deserialize, JsonSchema)]
enum Reply {
    Reserve {
        #[schemars(range(min = 1, max = 12))]
        guests: u8,
    },
    #[serde(skip)]
    Chat(String),
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sloppy = "Gladly!\n```json\n{\"response\": {\"Reserve\": {\"guests\": \"4\"}}}\n```";
    let model = ScriptedModel::new().text("For how many?").text(sloppy);
    let agent =
        Agent::<(), Reply>::builder(model).output_mode(OutputMode::Prompted).or_text(Reply::Chat).build()?;

    let mut history = Vec::new();
    for prompt in ["A table, please.", "Four."] {
        let result = agent.run(prompt).history(history).await?;
        match result.output {
            Reply::Chat(text) => println!("the agent asks: {text}"),
            Reply::Reserve { guests } => {
                println!("reserved for {guests}, in {} request", result.usage.requests)
            }
        }
        history = result.messages;
    }
    Ok(())
}
