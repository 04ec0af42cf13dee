use typed_agent_core::prelude::*;

struct Shop;

fn start(agent: Agent<Shop>, state: RunState) {
    let _ = agent.run("Hello");
    let _ = agent.resume(state);
}

fn main() {}
