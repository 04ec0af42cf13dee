# The stores on SQLite and on a real PostgreSQL. Each feature must also build without the other.
cargo test --locked -p typed-agent-a2a --features sqlite,postgres --test stores
cargo clippy --locked -p typed-agent-a2a --features sqlite -- -D warnings
cargo clippy --locked -p typed-agent-a2a --features postgres -- -D warnings
