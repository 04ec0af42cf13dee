use typed_agent_core::prelude::*;
use typed_agent_macros::tool;

#[derive(Deserialize)]
struct Point(u8);

#[tool]
async fn plot(point: Point) -> u8 {
    point.0
}

fn main() {}
