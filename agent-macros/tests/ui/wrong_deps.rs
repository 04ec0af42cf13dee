use typed_agent_core::prelude::*;
use typed_agent_macros::tool;

struct Shop;
struct Bank;

#[tool]
async fn balance(_ctx: RunContext<Bank>) -> u8 {
    0
}

fn main() {
    let _ = Agent::<Shop>::builder(typed_agent_core::testing::TestModel::new()).tool(balance);
}
