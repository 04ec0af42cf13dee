//! The README's example: a tool with dependencies, and typed output.

use typed_agent::{prelude::*, testing::TestModel};

#[derive(Deserialize, JsonSchema)]
struct Advice {
    reply: String,
    #[schemars(range(max = 10))]
    risk: u8,
}

/// Check whether an order is still open.
#[tool]
async fn is_open(ctx: RunContext<Vec<u32>>, order: u32) -> bool {
    ctx.deps().contains(&order)
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    // With a key: let llm = model("openai:gpt-5")?;
    let llm = TestModel::new().output(json!({ "reply": "It is still open.", "risk": 1 }));
    let agent = Agent::<Vec<u32>, Advice>::builder(llm).tool(is_open).build()?;

    let advice = agent.run_with("Where is order 1042?", vec![1042]).await?.output;
    println!("{} (risk {})", advice.reply, advice.risk);
    Ok(())
}
