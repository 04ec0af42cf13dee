"""Calls a server with the official client, and prints what it got as JSON.

Arguments: the client's mode; the calls, as JSON; and the server, as JSON (a URL, or how to start it).
"""

import asyncio
import json
import sys
from typing import Any

from mcp import Client, StdioServerParameters
from pydantic import BaseModel


def plain(model: BaseModel) -> dict[str, Any]:
    return model.model_dump(mode="json", by_alias=True, exclude_none=True)


async def main(mode: str, calls: list[tuple[str, dict[str, Any]]], server: str | dict[str, Any]) -> None:
    target = server if isinstance(server, str) else StdioServerParameters(**server)
    # The client checks each structured result against the tool's output schema.
    async with Client(target, mode=mode, read_timeout_seconds=120) as client:
        tools = [plain(tool) for tool in (await client.list_tools()).tools]
        results = [plain(await client.call_tool(name, arguments)) for name, arguments in calls]
        print(json.dumps({"version": client.protocol_version, "tools": tools, "results": results}))


asyncio.run(main(sys.argv[1], json.loads(sys.argv[2]), json.loads(sys.argv[3])))
