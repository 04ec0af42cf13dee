# The reviewer's tests call these.
if ! command -v git >/dev/null || ! command -v curl >/dev/null; then
    apt-get update -qq && apt-get install -y -qq git curl
fi
provided git
provided curl

# The test of the evals' progress bar gets its terminal from this.
command -v script >/dev/null || { apt-get update -qq && apt-get install -y -qq bsdutils; }
provided script
