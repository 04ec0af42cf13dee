# A NATS with JetStream, on a loopback port that it chooses. Tests that must stop one start their own.
export PATH=$PATH:/usr/sbin
if ! command -v nats-server >/dev/null; then
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq nats-server
fi
nats-server -js -a 127.0.0.1 -p -1 -sd "$scratch/nats" >"$scratch/nats.log" 2>&1 &
started+=($!)
nats_is_up() { grep -qs 'Server is ready' "$scratch/nats.log"; }
for _ in $(seq 300); do nats_is_up && break || sleep 0.2; done
nats_is_up || { cat "$scratch/nats.log"; exit 1; }

TYPED_AGENT_NATS_URL=nats://$(sed -n 's/.*Listening for client connections on //p' "$scratch/nats.log")
export TYPED_AGENT_NATS_URL
provided nats
