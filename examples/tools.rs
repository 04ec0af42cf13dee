//! Tools with dependencies, a retry, and a toolset that only some users get.

use std::collections::HashMap;

use typed_agent::{prelude::*, testing::ScriptedModel};

struct Shop {
    prices: HashMap<&'static str, u32>,
    staff: bool,
}

/// The price of a product, in cents.
#[tool]
async fn price(ctx: RunContext<Shop>, product: &str) -> Result<u32, ModelRetry> {
    ctx.deps().prices.get(product).copied().ok_or_else(|| ModelRetry::new("Use the singular, in lower case."))
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = ScriptedModel::new()
        .call("price", json!({ "product": "Teapots" }))
        .calls([("price", json!({ "product": "teapot" })), ("staff_discount", json!({}))])
        .text("For you, 18 euros.");
    let discount = Tool::new("discount", "The discount, in percent.", async |_ctx, (): ()| Ok(10));
    let for_staff =
        FunctionToolset::<Shop>::new().tool(discount).prefixed("staff").filtered(|ctx, _| ctx.deps().staff);
    let agent = Agent::<Shop>::builder(model).tool(price).toolset(for_staff).build()?;

    let shop = Shop { prices: HashMap::from([("teapot", 2000)]), staff: true };
    let result = agent.run_with("How much are teapots?", shop).await?;
    for call in result.messages.iter().flat_map(Message::tool_returns) {
        println!("{} ({:?}): {}", call.tool_name, call.outcome, call.content);
    }
    println!("{}", result.output);
    Ok(())
}
