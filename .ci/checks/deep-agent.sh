# The example plans, edits, pauses for approval, passes the scratch project's test and reports, in that order.
TYPED_AGENT_FORBID_MODEL_REQUESTS=1 timeout 120 "${CARGO_TARGET_DIR:-target}/debug/examples/deep_agent" >"$1/deep-agent"
diff - <(grep -E '^(\[|Places|paused|approving|Exit code|test result|Report)' "$1/deep-agent" | cut -d';' -f1) <<'EXPECTED'
[>] Mend is_leap
[ ] Run the tests
Places replaced: 1.
[x] Mend is_leap
[>] Run the tests
paused with a plan of 2 steps
approving run_command {"command":"cargo test --lib --offline --quiet"}
Exit code: 0.
test result: ok. 1 passed
[x] Mend is_leap
[x] Run the tests
Report { changed: ["src/lib.rs"], tests_pass: true }
EXPECTED
