# The official JavaScript client of AG-UI.
command -v npm >/dev/null || { apt-get update -qq && apt-get install -y -qq nodejs npm; }
npm install --prefix "$scratch/ag-ui-node" --silent --no-audit --no-fund --no-package-lock --ignore-scripts \
    @ag-ui/client@1.0.5 @ag-ui/core@1.0.5
export TYPED_AGENT_AG_UI_NODE_MODULES="$scratch/ag-ui-node/node_modules"
provided ag-ui-client
