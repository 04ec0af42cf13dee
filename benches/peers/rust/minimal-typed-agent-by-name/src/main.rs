//! The smallest agent whose provider is chosen by its name, which links every wire API.

use typed_agent::{Agent, providers::ProviderModel};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let url = std::env::args().nth(1).ok_or("usage: <base url>")?;
    let model = ProviderModel::builder("openai-chat:mock").api_key("mock").base_url(url).build()?;
    println!("{}", Agent::new(model).run("Hi").await?.output);
    Ok(())
}
