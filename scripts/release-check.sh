#!/usr/bin/env bash
# Checks the committed tree as a user would get it. See docs/checks.md.
#
# usage: scripts/release-check.sh [features] [packages] [git] [install]    (default: all four)
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target/release-check} CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false
scratch=$(mktemp -d)
server=""
trap 'rm -rf "$scratch"; [ -z "$server" ] || kill "$server"' EXIT
version=$(cargo pkgid | sed 's/.*[@#]//')

# Runs the README's example as a project of its own. The argument is the end of its manifest.
run_readme_example() {
    local project
    project=$(mktemp -d -p "$scratch")
    mkdir "$project/src"
    awk '/^```rust/ { inside = 1; next } inside && /^```/ { exit } inside' README.md >"$project/src/main.rs"
    cat >"$project/Cargo.toml" <<TOML
[package]
name = "readme-example"
edition = "2024"

[dependencies]
schemars = "1"
serde = "1"
tokio = { version = "1", features = ["macros", "rt-multi-thread"] }
$1
TOML
    (cd "$project" && cargo run --quiet) | grep -x 'It is still open. (risk 1)'
}

check_features() {
    for feature in "" $(sed -n '/^\[features\]/,/^$/s/ = .*//p' Cargo.toml); do
        echo "feature: ${feature:-none}"
        cargo check --quiet --locked -p typed-agent --no-default-features --features "$feature"
    done
}

check_packages() {
    local patches="" crate name
    cargo package --locked --workspace
    for crate in "$CARGO_TARGET_DIR"/package/typed-agent*-"$version".crate; do
        tar -xzf "$crate" -C "$scratch"
        name=$(basename "$crate" "-$version.crate")
        patches+="$name = { path = '$scratch/$name-$version' }"$'\n'
    done
    run_readme_example "typed-agent = '$version'"$'\n[patch.crates-io]\n'"$patches"
}

check_git() {
    run_readme_example "typed-agent = { git = 'file://$root', rev = '$(git rev-parse HEAD)' }"
}

check_install() {
    cargo install --quiet --locked --debug --root "$scratch" --git "file://$root" --rev "$(git rev-parse HEAD)" \
        code-review typed-agent-cli
    local bin=$scratch/bin sample=examples/code-review/samples/shop.diff url=""
    "$bin/code-review" review "$sample" --model offline --no-record | grep 'SQL'
    echo '{model: "openai:gpt-5", instructions: Answer in one line.}' >"$scratch/agent.yaml"
    "$bin/typed-agent" check "$scratch/agent.yaml"

    # One command serves, and the other calls it.
    timeout 60 "$bin/code-review" serve --listen 127.0.0.1:0 --model offline >"$scratch/serve.log" 2>&1 &
    server=$!
    for _ in $(seq 100); do
        url=$(grep -o -m1 'http://127.0.0.1:[0-9]*' "$scratch/serve.log") && break
        sleep 0.1
    done
    "$bin/typed-agent" call "$url" <"$sample" | grep 'SQL'
}

[ $# -gt 0 ] || set -- features packages git install
for check in "$@"; do
    printf '\n== %s\n' "$check"
    "check_$check"
done
