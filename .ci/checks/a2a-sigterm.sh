# A server that gets SIGTERM stops by itself, and ends with success. `cargo test` has built the example.
log="$1/a2a-sigterm.log"
timeout -s KILL 30 "${CARGO_TARGET_DIR:-target}/debug/examples/conformance_agent" --listen 127.0.0.1:0 >"$log" &
server=$!
for _ in $(seq 100); do
    url=$(sed -n 's/^Listening on //p' "$log")
    [ -n "$url" ] && break
    sleep 0.1
done
python3 -c 'import sys, urllib.request as r; r.build_opener(r.ProxyHandler({})).open(sys.argv[1], timeout=10)' "${url}readyz"
kill -TERM "$server"
wait "$server"
