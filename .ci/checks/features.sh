# The tests of what is behind a feature, which `cargo test --workspace` leaves off.
cargo test --locked --workspace --all-features

# The limits that are slow to reach.
cargo test --locked --workspace --all-features --tests -- --ignored

# Each store builds without the other.
cargo clippy --locked -p typed-agent-a2a --features sqlite -- -D warnings
cargo clippy --locked -p typed-agent-a2a --features postgres -- -D warnings
