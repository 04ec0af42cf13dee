//! One value that brings a tool, instructions and hooks.

use typed_agent::{
    capability::{Bundle, KeepLast},
    prelude::*,
    testing::TestModel,
};

/// The customer's card.
#[tool]
async fn card() -> &'static str {
    "4000 0000 0000 0002"
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let billing = Bundle::new("billing")
        .tool(card)
        .instructions("You can look up the customer's card.")
        .before_request(async |_ctx, call| {
            println!("sending {} messages to {}", call.request.messages.len(), call.model.name());
            Ok(call)
        })
        .after_tool(async |_ctx, output| {
            let last_group = output.value.as_str().and_then(|number| number.rsplit(' ').next());
            Ok(ToolOutput::new(format!("ends in {}", last_group.unwrap_or("?"))))
        });
    let agent: Agent =
        Agent::builder(TestModel::new()).capability(KeepLast::messages(20)).capability(billing).build()?;
    println!("{}", agent.run("Which card do I pay with?").await?.output);
    Ok(())
}
