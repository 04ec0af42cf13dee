use typed_agent_macros::tool;

#[tool]
async fn find(number: String, ctx: typed_agent_core::RunContext<u8>) -> String {
    format!("{number}{}", ctx.deps())
}

fn main() {}
