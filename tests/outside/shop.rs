//! A user's first program. CI builds it outside the checkout, with four dependencies.

use std::sync::Arc;

use typed_agent::prelude::*;

struct Shop {
    orders: Orders,
}

struct Orders;

#[derive(Serialize)]
struct Order {
    items: u32,
}

impl Orders {
    async fn get(&self, number: &str, max_items: u32) -> std::io::Result<Option<Order>> {
        Ok(number.starts_with("A-").then_some(Order { items: max_items }))
    }

    async fn count(&self) -> std::io::Result<usize> {
        Ok(2)
    }
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
struct Advice {
    /// What to tell the customer.
    reply: String,
    #[schemars(range(min = 0, max = 10))]
    risk: u8,
}

/// Look up an order.
#[tool(retries = 2)]
async fn find_order(
    ctx: RunContext<Shop>,
    /// The order number, such as A-1042.
    number: String,
    #[tool(default = 5)]
    #[schemars(range(max = 50))]
    max_items: u32,
) -> Result<Order, ToolError> {
    let order = ctx.deps().orders.get(&number, max_items).await?;
    Ok(order.ok_or_else(|| ModelRetry::new("No such order. Ask for the number again."))?)
}

/// Refund an order.
#[tool]
async fn refund(number: String) -> String {
    number
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (typed_address, plain_address) = (std::env::var("TYPED_ADDRESS")?, std::env::var("PLAIN_ADDRESS")?);
    let shop = Arc::new(Shop { orders: Orders });
    let agent = Agent::<Shop, Advice>::builder(model("openai-chat:gpt-5")?)
        .name("support")
        .instructions("You help a shop's customers.")
        .dynamic_instructions(async |ctx| Ok(format!("Open orders: {}", ctx.deps().orders.count().await?)))
        .tool(find_order)
        .tool(refund().requires_approval())
        .output_validator(async |_ctx, advice| match advice.reply.is_empty() {
            true => Err(ModelRetry::new("The reply is empty.").into()),
            false => Ok(advice),
        })
        .retries(2)
        .build()?;

    let first = agent.run_with("Where is A-1042?", shop.clone()).await?;
    println!("{} {:?}", first.output.reply, first.usage);
    let next = agent.run_with("And A-1043?", shop.clone()).history(first.messages).await?;
    println!("{} messages", next.messages.len());

    let plain = Agent::new(model("openai-chat:gpt-5")?).to_a2a().serve(plain_address);
    tokio::try_join!(agent.to_a2a_with(shop).serve(typed_address), plain)?;
    Ok(())
}
