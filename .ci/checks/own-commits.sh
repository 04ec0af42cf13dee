# The reviewer reads this repository's own commits. `cargo test` has built it.
for commit in $(git rev-list --max-count=300 HEAD); do
    git show "$commit" | "${CARGO_TARGET_DIR:-target}/debug/code-review" review - --model offline --no-record >/dev/null ||
        { echo "cannot review commit $commit"; exit 1; }
done
