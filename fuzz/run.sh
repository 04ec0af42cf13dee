#!/usr/bin/env bash
# Fuzzes parsers with libFuzzer, one after the other. It needs stable Rust and a C++ compiler.
#
# usage: fuzz/run.sh SECONDS [TARGET...]    (default: every target)
set -euo pipefail
cd "$(dirname "$0")"
seconds=${1:?usage: $0 SECONDS [TARGET...]}
shift
[ $# -gt 0 ] || set -- $(ls seeds)

# With --target, build scripts and macros are not instrumented.
host=$(rustc -vV | sed -n 's/^host: //p')
RUSTFLAGS="-Cpasses=sancov-module $(printf -- '-Cllvm-args=-sanitizer-coverage-%s ' level=4 inline-8bit-counters pc-table trace-compares)" \
    cargo build --target "$host"

for target in "$@"; do
    mkdir -p "corpus/$target" "artifacts/$target"
    "${CARGO_TARGET_DIR:-target}/$host/debug/$target" "corpus/$target" "seeds/$target" \
        -artifact_prefix="artifacts/$target/" -max_total_time="$seconds" -timeout=10 -rss_limit_mb=2048
done
