"""Sends one message with the official A2A client, and prints the agent's name, the task's state and its text."""

import asyncio
import json
import sys
import uuid

import httpx
from a2a import types
from a2a.client import A2ACardResolver, ClientConfig, ClientFactory


async def ask(url: str, token: str, question: str) -> dict[str, str]:
    headers = {"Authorization": f"Bearer {token}"}
    async with httpx.AsyncClient(trust_env=False, timeout=170, headers=headers) as http:
        card = await A2ACardResolver(http, url).get_agent_card()
        client = ClientFactory(ClientConfig(httpx_client=http, streaming=False)).create(card)
        message = types.Message(message_id=str(uuid.uuid4()), role="ROLE_USER", parts=[types.Part(text=question)])
        events = [event async for event in client.send_message(types.SendMessageRequest(message=message))]
    task = events[-1].task
    return {
        "agent": card.name,
        "state": types.TaskState.Name(task.status.state),
        "text": "".join(part.text for artifact in task.artifacts for part in artifact.parts),
    }


print(json.dumps(asyncio.run(ask(*sys.argv[1:]))))
