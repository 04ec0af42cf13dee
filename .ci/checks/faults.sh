# A small version of the fault test. The two run side by side, since they mostly wait for leases.
cargo build --locked --workspace --all-features --example faults
faults=${CARGO_TARGET_DIR:-target}/debug/examples/faults
"$faults" sqlite 100 5 &
sqlite=$!
status=0
"$faults" cluster 150 3 || status=$?
wait "$sqlite"
exit "$status"
