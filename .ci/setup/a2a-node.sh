# The official JavaScript client of A2A, and the browser in which the chat page is tested.
command -v chromium >/dev/null || { apt-get update -qq && apt-get install -y -qq --no-install-recommends chromium; }
command -v npm >/dev/null || { apt-get update -qq && apt-get install -y -qq nodejs npm; }
npm install --prefix "$scratch/a2a-node" --silent --no-audit --no-fund --no-package-lock --ignore-scripts \
    @a2a-js/sdk@1.3.0 playwright-core@1.64.1
export TYPED_AGENT_A2A_NODE_MODULES="$scratch/a2a-node/node_modules"
TYPED_AGENT_CHROMIUM=$(command -v chromium)
export TYPED_AGENT_CHROMIUM
provided node
provided chromium
