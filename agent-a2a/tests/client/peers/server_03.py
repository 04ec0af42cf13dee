"""The script of `actor.rs`, served by a2a-sdk 0.3.x. Prints its URL, and ends when stdin closes."""

import asyncio
import logging
import os
import socket
import sys
import threading

import uvicorn
from a2a import types, utils
from a2a.server import tasks
from a2a.server.agent_execution import AgentExecutor
from a2a.server.apps import A2AStarletteApplication
from a2a.server.request_handlers import DefaultRequestHandler


def text(words):
    return [types.Part(types.TextPart(text=words))]


class Actor(AgentExecutor):
    async def execute(self, context, queue):
        cue = context.get_user_input()
        if cue == "direct":
            return await queue.enqueue_event(utils.new_agent_text_message("No task needed."))
        # Like many agents of 0.3, this one starts its stream with an update and not with the task.
        task = tasks.TaskUpdater(queue, context.task_id, context.context_id)
        await task.start_work()
        if context.current_task:
            await task.add_artifact(text(f"You chose {cue}."), name="result")
        elif cue == "hello":
            for index, chunk in enumerate(["Hel", "lo ", "there"]):
                await task.add_artifact(text(chunk), "a", "result", append=index > 0)
        elif cue == "typed":
            await task.add_artifact([types.Part(types.DataPart(data={"points": 7, "remarks": ["tidy"]}))], name="result")
        elif cue == "fail":
            return await task.failed(task.new_agent_message(text("Out of ink.")))
        elif cue == "reject":
            return await task.reject(task.new_agent_message(text("Not my job.")))
        elif cue == "ask":
            return await task.requires_input(task.new_agent_message(text("Which colour?")), final=True)
        elif cue == "hang":
            await asyncio.Event().wait()
        else:
            await task.add_artifact(context.message.parts, name="result")
        await task.complete()

    async def cancel(self, context, queue):
        await tasks.TaskUpdater(queue, context.task_id, context.context_id).cancel()


listener = socket.create_server(("127.0.0.1", 0))
url = f"http://127.0.0.1:{listener.getsockname()[1]}"


def card(*skills):
    return types.AgentCard(
        name="actor",
        description="Public.",
        version="1.0.0",
        url=url,
        capabilities=types.AgentCapabilities(streaming=True, push_notifications=True),
        supports_authenticated_extended_card=True,
        default_input_modes=["text/plain"],
        default_output_modes=["text/plain"],
        skills=[types.AgentSkill(id=name, name=name, description="Follows cues.", tags=["test"]) for name in skills],
    )


handler = DefaultRequestHandler(
    Actor(), tasks.InMemoryTaskStore(), push_config_store=tasks.InMemoryPushNotificationConfigStore()
)
app = A2AStarletteApplication(card("Act"), handler, extended_agent_card=card("Act", "Improvise")).build()
logging.getLogger("a2a").setLevel(logging.ERROR)
threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0)), daemon=True).start()
print(url, flush=True)
uvicorn.Server(uvicorn.Config(app, log_level="error")).run([listener])
