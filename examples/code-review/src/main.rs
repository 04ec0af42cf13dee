//! A code-review agent built on typed-agent.

fn main() {}
