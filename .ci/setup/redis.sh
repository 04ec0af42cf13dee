# The cache's tests each start a redis-server of their own on a free port, since some must stop it.
if ! command -v redis-server >/dev/null; then
    apt-get update -qq && apt-get install -y -qq redis-server
fi
provided redis
