# Two of MCP's reference servers, which the MCP client is tested against.
command -v npm >/dev/null || { apt-get update -qq && apt-get install -y -qq nodejs npm; }
export TYPED_AGENT_MCP_NODE_MODULES="$scratch/mcp-node/node_modules"
npm install --prefix "$scratch/mcp-node" --silent --no-audit --no-fund --no-package-lock --ignore-scripts \
    @modelcontextprotocol/server-everything@2026.8.31 @modelcontextprotocol/server-filesystem@2026.8.31
provided mcp-node
