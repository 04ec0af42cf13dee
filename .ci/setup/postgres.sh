# A PostgreSQL cluster of our own, on a free loopback port. Tests that must stop a server start
# another with the programs in TYPED_AGENT_POSTGRES_BIN.
if ! compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null; then
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq postgresql
fi
TYPED_AGENT_POSTGRES_BIN=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)

# PostgreSQL refuses to run as root. setpriv replaces itself, so the process id is the server's.
postgres_user=()
mkdir "$scratch/postgres"
if [ "$(id -u)" = 0 ]; then
    postgres_user=(setpriv --reuid postgres --regid postgres --clear-groups)
    chmod o+x "$scratch"
    chown postgres: "$scratch/postgres"
fi
postgres_password=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
(umask 077 && echo "$postgres_password" | "${postgres_user[@]}" tee "$scratch/postgres/password" >/dev/null)
"${postgres_user[@]}" env -C / "$TYPED_AGENT_POSTGRES_BIN/initdb" -D "$scratch/postgres/data" -U postgres \
    --auth scram-sha-256 --pwfile "$scratch/postgres/password" -E UTF8 --no-locale --no-sync >/dev/null

postgres_port=$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
"${postgres_user[@]}" env -C / "$TYPED_AGENT_POSTGRES_BIN/postgres" -D "$scratch/postgres/data" \
    -h 127.0.0.1 -p "$postgres_port" -k '' -N 300 >"$scratch/postgres.log" 2>&1 &
started+=($!)
postgres_is_up() { "$TYPED_AGENT_POSTGRES_BIN/pg_isready" -q -h 127.0.0.1 -p "$postgres_port"; }
for _ in $(seq 300); do postgres_is_up && break || sleep 0.2; done
postgres_is_up || { cat "$scratch/postgres.log"; exit 1; }

export TYPED_AGENT_POSTGRES_BIN
export TYPED_AGENT_POSTGRES_URL="postgres://postgres:$postgres_password@127.0.0.1:$postgres_port/postgres"
provided postgres
