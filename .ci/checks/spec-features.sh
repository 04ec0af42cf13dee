# Specs build with no feature, and with each alone. Their tests have all of them on.
for feature in "" mcp providers toolkit web; do
    cargo clippy --locked -p typed-agent-spec --features "$feature" -- -D warnings
done
