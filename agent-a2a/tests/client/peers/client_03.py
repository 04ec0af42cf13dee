"""Calls the actor at a URL with a2a-sdk 0.3.x, and prints what it saw."""

import asyncio
import json
import sys
import uuid

import httpx
from a2a import types
from a2a.client import A2ACardResolver, ClientConfig, ClientFactory
from a2a.client.errors import A2AClientJSONRPCError


def text(parts):
    return "".join(part.root.text for part in parts)


async def main(url, token):
    async with httpx.AsyncClient(trust_env=False, timeout=60, headers={"Authorization": f"Bearer {token}"}) as http:
        card = await A2ACardResolver(http, url).get_agent_card()
        plain, polling, streaming = (
            ClientFactory(ClientConfig(httpx_client=http, streaming=streams, polling=polls)).create(card)
            for streams, polls in [(False, False), (False, True), (True, False)]
        )

        async def send(client, cue, task_id=None):
            parts = [types.Part(types.TextPart(text=cue))]
            message = types.Message(message_id=str(uuid.uuid4()), role="user", parts=parts, task_id=task_id)
            return [event async for event in client.send_message(message)]

        async def task(cue, client=plain, **options):
            return (await send(client, cue, **options))[-1][0]

        sent, asked, streamed = await task("hello"), await task("ask"), await task("hello", streaming)
        hanging = await task("hang", polling)
        subscription = streaming.resubscribe(types.TaskIdParams(id=hanging.id))
        await anext(subscription)
        canceled = await plain.cancel_task(types.TaskIdParams(id=hanging.id))
        try:
            missing = await plain.get_task(types.TaskQueryParams(id="nothing"))
        except A2AClientJSONRPCError as error:
            missing = "not found" if error.error.code == -32001 else str(error)
        return {
            "sent": text(sent.artifacts[0].parts),
            "got": (await plain.get_task(types.TaskQueryParams(id=sent.id))).status.state,
            "remarks": (await task("typed")).artifacts[0].parts[0].root.data["remarks"],
            "streamed": text(streamed.artifacts[0].parts),
            "stream_end": streamed.status.state,
            "asked": asked.status.state,
            "resumed": text((await task("red", task_id=asked.id)).artifacts[0].parts),
            "failed": (await task("fail")).status.state,
            "canceled": canceled.status.state,
            "subscription_end": [event async for event in subscription][-1][0].status.state,
            "missing": missing,
        }


print(json.dumps(asyncio.run(main(*sys.argv[1:]))))
