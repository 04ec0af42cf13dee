//! The smallest typed-agent agent, with A2A off: for crate count, binary size and start-up time.

use typed_agent::{Agent, providers::Provider};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let url = std::env::args().nth(1).ok_or("usage: <base url>")?;
    let model = Provider::openai_compatible("mock", url).model("mock").api_key("mock").build()?;
    println!("{}", Agent::new(model).run("Hi").await?.output);
    Ok(())
}
