use typed_agent_macros::tool;

#[tool(retrys = 2)]
async fn on_the_function() {}

#[tool]
async fn on_an_argument(#[tool(defualt = 1)] count: u8) {}

#[tool(retries = 1, retries = 2)]
async fn twice() {}

fn main() {}
