//! An eval of an agent, and a second version of that agent which regresses against the first.

use typed_agent::evals::{Case, Contains, Dataset, LlmJudge, MaxTokens, Threshold, ToolsCalled};
use typed_agent::{prelude::*, testing::TestModel};

/// Look up an order.
#[tool]
fn find_order(number: String) -> String {
    format!("{number} has shipped")
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    // With a key, each of these is a `model("provider:name")?`.
    let careful = TestModel::new().text("Your order has shipped.");
    let hasty = TestModel::new().call_tools([""; 0]).text("Your order has shipped.");
    let judge = TestModel::new().output(json!({ "reason": "It is polite.", "pass": true, "score": 0.9 }));

    let dataset = Dataset::<String, String>::new("support")
        .case(Case::new("Where is A-1042?").name("lookup").evaluator(ToolsCalled::new(["find_order"])))
        .case(Case::new("Has it shipped?").name("status").evaluator(Contains::new("shipped")))
        .evaluator(MaxTokens::new(2_000))
        .evaluator(LlmJudge::new("The reply is polite.").model(judge))
        .check("short", |attempt| attempt.output.len() < 200);

    let agent: Agent = Agent::builder(careful).tool(find_order).build()?;
    let baseline = dataset.run_agent(&agent).repeat(2).await;
    println!("{baseline}\n");
    baseline.check(Threshold::new().pass_rate(1.0).score("LLMJudge", 0.8))?;

    let report = dataset.run_agent(&agent.with_model(hasty)).await;
    let regression =
        report.check(Threshold::new().baseline(baseline)).err().ok_or("no regression was seen")?;
    println!("With a hastier model, {regression}");
    Ok(())
}
