# Every short example runs offline, and prints something. `cargo test` has built them.
for source in examples/*.rs; do
    name=$(basename "$source" .rs)
    echo "$name"
    output=$(TYPED_AGENT_FORBID_MODEL_REQUESTS=1 timeout 60 "${CARGO_TARGET_DIR:-target}/debug/examples/$name")
    [ -n "$output" ]
done
