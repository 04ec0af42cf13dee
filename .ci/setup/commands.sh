# The reviewer's tests call these.
if ! command -v git >/dev/null || ! command -v curl >/dev/null; then
    apt-get update -qq && apt-get install -y -qq git curl
fi
provided git
provided curl
