//! A shop's agent with a scripted model, to try the chat page on: `-- 127.0.0.1:8000`, then open `/docs`.

use typed_agent::a2a::Skill;
use typed_agent::messages::{ModelResponse, RequestPart, ToolOutcome};
use typed_agent::{prelude::*, testing::FunctionModel};

const ORDER: &str = "Order **A-1042** was delivered on Tuesday.\n\n\
    | Item | Quantity | Price |\n| --- | --: | --: |\n| Kettle | 1 | €49 |\n| Green tea | 2 | €14 |";

/// Refund an order.
#[tool(requires_approval)]
async fn refund(order: String, euros: u32) -> String {
    format!("I have refunded **€{euros}** for order {order}.")
}

fn script(last: Option<&RequestPart>) -> ModelResponse {
    match last {
        Some(RequestPart::UserPrompt(user)) if user.content.text().to_lowercase().contains("refund") => {
            ModelResponse::from_tool_call("refund", json!({ "order": "A-1042", "euros": 49 }))
        }
        Some(RequestPart::ToolReturn(result)) if result.outcome == ToolOutcome::Success => {
            ModelResponse::from_text(result.text())
        }
        Some(RequestPart::ToolReturn(_)) => ModelResponse::from_text("I have made no refund."),
        _ => ModelResponse::from_text(ORDER),
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = FunctionModel::new(async |request| {
        Ok(script(request.messages.last().and_then(|message| message.request_parts().last())))
    });
    let agent: Agent = Agent::builder(model)
        .name("Shop support")
        .description("Finds orders, and refunds them once a person has approved.")
        .tool(refund)
        .build()?;
    let orders = Skill::new("orders", "Track an order", "Tells where an order is.");
    let refunds = Skill::new("refunds", "Refund an order", "Pays back all or part of an order.");
    let server = agent
        .to_a2a()
        .skill(orders.tags(["orders", "delivery"]).examples(["Where is order A-1042?"]))
        .skill(refunds.tags(["payments", "approval"]).examples(["The kettle leaks. Please refund it."]));

    let Some(address) = std::env::args().nth(1) else {
        println!("To chat with {}: cargo run --example a2a_chat -- 127.0.0.1:8000", server.card().name());
        return Ok(());
    };
    let server = server.bind(address).await?;
    println!("Open {}docs", server.url());
    Ok(server.serve().await?)
}
