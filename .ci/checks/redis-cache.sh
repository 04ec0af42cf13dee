# The response cache on a real redis-server.
cargo test --locked -p typed-agent-core --features redis --test core wrappers::redis
