"""Calls the actor at a URL with a2a-sdk 1.x, in one binding and version, and prints what it saw."""

import asyncio
import json
import sys
import uuid

import httpx
from a2a import types
from a2a.client import A2ACardResolver, ClientConfig, ClientFactory
from google.protobuf.json_format import MessageToDict


def state(status):
    return types.TaskState.Name(status.state).removeprefix("TASK_STATE_").lower().replace("_", "-")


def text(parts):
    return "".join(part.text for part in parts)


async def main(url, token, binding, version):
    async with httpx.AsyncClient(trust_env=False, timeout=60, headers={"Authorization": f"Bearer {token}"}) as http:
        card = await A2ACardResolver(http, url).get_agent_card()
        kept = [it for it in card.supported_interfaces if (it.protocol_binding, it.protocol_version) == (binding, version)]
        del card.supported_interfaces[:]
        card.supported_interfaces.extend(kept)
        plain, streaming = (
            ClientFactory(ClientConfig(httpx_client=http, streaming=streams, supported_protocol_bindings=[binding])).create(card)
            for streams in (False, True)
        )

        async def send(client, cue, task_id="", wait=True):
            message = types.Message(message_id=str(uuid.uuid4()), role="ROLE_USER", parts=[types.Part(text=cue)], task_id=task_id)
            configuration = types.SendMessageConfiguration(return_immediately=not wait)
            request = types.SendMessageRequest(message=message, configuration=configuration)
            return [event async for event in client.send_message(request)]

        async def task(cue, **options):
            return (await send(plain, cue, **options))[-1].task

        sent, asked, events = await task("hello"), await task("ask"), await send(streaming, "hello")
        hanging = await task("hang", wait=False)
        subscription = streaming.subscribe(types.SubscribeToTaskRequest(id=hanging.id))
        await anext(subscription)
        canceled = await plain.cancel_task(types.CancelTaskRequest(id=hanging.id))
        try:
            missing = await plain.get_task(types.GetTaskRequest(id="nothing"))
        except types.TaskNotFoundError:
            missing = "not found"
        return {
            "sent": text(sent.artifacts[0].parts),
            "got": state((await plain.get_task(types.GetTaskRequest(id=sent.id))).status),
            "remarks": MessageToDict((await task("typed")).artifacts[0].parts[0].data)["remarks"],
            "streamed": "".join(text(event.artifact_update.artifact.parts) for event in events),
            "stream_end": state(events[-1].status_update.status),
            "asked": state(asked.status),
            "resumed": text((await task("red", task_id=asked.id)).artifacts[0].parts),
            "failed": state((await task("fail")).status),
            "canceled": state(canceled.status),
            "subscription_end": state([event async for event in subscription][-1].status_update.status),
            "missing": missing,
        }


print(json.dumps(asyncio.run(main(*sys.argv[1:]))))
