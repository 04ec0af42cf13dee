# Crates outside the checkout build and run with the few dependencies that the README names.
root=$PWD
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}

build() {
    mkdir -p "$1/$2/src"
    cp "tests/outside/$2.rs" "$1/$2/src/main.rs"
    cp Cargo.lock "$1/$2/"
    cat >"$1/$2/Cargo.toml" <<TOML
[package]
name = "$2"
edition = "2024"

[profile.dev]
debug = "line-tables-only"

[profile.dev.package."*"]
debug = false

[dependencies]
$3
TOML
    cargo build --manifest-path "$1/$2/Cargo.toml"
}

build "$1" shop "typed-agent = { path = '$root' }
schemars = '1'
serde = '1'
tokio = { version = '1', features = ['full'] }"
python3 tests/outside/drive.py "$CARGO_TARGET_DIR/debug/shop"

build "$1" renamed "agents = { package = 'typed-agent', path = '$root', default-features = false }"
"$CARGO_TARGET_DIR/debug/renamed"
