//! A run that waits for approval, is stored, and goes on with other arguments.

use typed_agent::{prelude::*, testing::TestModel};

/// Refund an order.
#[tool(requires_approval)]
async fn refund(order: String, euros: u32) -> String {
    format!("Refunded {euros} euros for {order}.")
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = TestModel::new().tool_args("refund", json!({ "order": "A-1042", "euros": 900 }));
    let agent: Agent = Agent::builder(model).tool(refund).build()?;

    let Outcome::Paused(state) = agent.run("I want my money back.").outcome().await? else {
        return Err("the run should have paused".into());
    };
    let stored = serde_json::to_string(&state)?;

    let mut state: RunState = serde_json::from_str(&stored)?;
    for call in state.pending() {
        println!("waiting for {}: {} {}", call.kind(), call.tool_name(), call.args());
        state.approve_with(call.id(), json!({ "order": "A-1042", "euros": 90 }))?;
    }
    println!("{}", agent.resume(state).await?.output);
    Ok(())
}
