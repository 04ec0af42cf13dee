//! An agent from a spec, with a tool and a capability that Rust adds.

use typed_agent::capability::Bundle;
use typed_agent::spec::{Registry, Spec};
use typed_agent::{prelude::*, testing::ScriptedModel};

const SPEC: &str = "
model: openai:gpt-5
instructions: You help {{user_name}} with orders.
capabilities:
  - Thinking: low
  - Tone: brief
";

#[derive(Serialize, JsonSchema)]
struct Customer {
    user_name: String,
}

#[derive(Deserialize, JsonSchema)]
struct Tone {
    style: String,
}

/// Look up an order.
#[tool]
fn find_order(number: String) -> String {
    format!("{number} ships tomorrow.")
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = ScriptedModel::new().call("find_order", json!({ "number": "A-1042" })).text("Tomorrow, Ada.");
    let offline = model.clone();
    let registry = Registry::new()
        .capability("Tone", |tone: Tone| Ok(Bundle::new("Tone").instructions(format!("Be {}.", tone.style))))
        // Without this line, it is the model that the spec names.
        .models(move |_name| Ok(offline.clone()));

    let agent: Agent<Customer> = Spec::parse(SPEC)?.builder_with(&registry)?.tool(find_order).build()?;
    let result = agent.run_with("Where is A-1042?", Customer { user_name: "Ada".into() }).blocking()?;
    println!("Instructions: {:?}", model.requests()[0].instructions.as_deref().unwrap_or_default());
    println!("Answer: {}", result.output);

    let misspelt = Spec::parse(&SPEC.replace("user_name", "username"))?;
    if let Err(mistake) = misspelt.builder_with::<Customer, String>(&registry) {
        println!("A mistake: {mistake}");
    }
    Ok(())
}
