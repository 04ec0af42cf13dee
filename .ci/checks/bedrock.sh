# Bedrock is behind a feature, which `cargo test --workspace` leaves off.
cargo test --locked -p typed-agent-providers --features bedrock
cargo test --locked -p typed-agent --features bedrock --doc providers_bedrock
