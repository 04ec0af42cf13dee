"""The script of `actor.rs`, served by a2a-sdk 1.x. Prints its URL, and ends when stdin closes."""

import asyncio
import logging
import os
import socket
import sys
import threading

import uvicorn
from a2a import helpers, types
from a2a.server import routes, tasks
from a2a.server.agent_execution import AgentExecutor
from a2a.server.request_handlers import DefaultRequestHandler
from starlette.applications import Starlette


class Actor(AgentExecutor):
    async def execute(self, context, queue):
        cue = context.get_user_input()
        if cue == "direct":
            return await queue.enqueue_event(helpers.new_text_message("No task needed."))
        resumed = context.current_task is not None
        if not resumed:
            await queue.enqueue_event(helpers.new_task_from_user_message(context.message))
        task = tasks.TaskUpdater(queue, context.task_id, context.context_id)
        say = lambda text: task.new_agent_message([types.Part(text=text)])
        await task.start_work()
        if resumed:
            await task.add_artifact([types.Part(text=f"You chose {cue}.")], name="result")
        elif cue == "hello":
            for index, chunk in enumerate(["Hel", "lo ", "there"]):
                await task.add_artifact([types.Part(text=chunk)], "a", "result", append=index > 0)
        elif cue == "typed":
            await task.add_artifact([helpers.new_data_part({"points": 7, "remarks": ["tidy"]})], name="result")
        elif cue == "fail":
            return await task.failed(say("Out of ink."))
        elif cue == "reject":
            return await task.reject(say("Not my job."))
        elif cue == "ask":
            return await task.requires_input(say("Which colour?"))
        elif cue == "hang":
            await asyncio.Event().wait()
        else:
            await task.add_artifact(list(context.message.parts), name="result")
        await task.complete()

    async def cancel(self, context, queue):
        await tasks.TaskUpdater(queue, context.task_id, context.context_id).cancel()


listener = socket.create_server(("127.0.0.1", 0))
url = f"http://127.0.0.1:{listener.getsockname()[1]}"


def card(*skills):
    interfaces = [("/", "JSONRPC", "1.0"), ("/rest", "HTTP+JSON", "1.0"), ("/", "JSONRPC", "0.3")]
    return types.AgentCard(
        name="actor",
        description="Public.",
        version="1.0.0",
        supported_interfaces=[
            types.AgentInterface(url=url + path, protocol_binding=binding, protocol_version=version)
            for path, binding, version in interfaces
        ],
        capabilities=types.AgentCapabilities(streaming=True, push_notifications=True, extended_agent_card=True),
        default_input_modes=["text/plain"],
        default_output_modes=["text/plain"],
        skills=[types.AgentSkill(id=name, name=name, description="Follows cues.", tags=["test"]) for name in skills],
    )


handler = DefaultRequestHandler(
    Actor(),
    tasks.InMemoryTaskStore(),
    card("Act"),
    push_config_store=tasks.InMemoryPushNotificationConfigStore(),
    extended_agent_card=card("Act", "Improvise"),
)
app = Starlette(
    routes=routes.create_agent_card_routes(card("Act"))
    + routes.create_jsonrpc_routes(handler, "/", enable_v0_3_compat=True)
    + routes.create_rest_routes(handler, path_prefix="/rest")
)
logging.getLogger("a2a").setLevel(logging.ERROR)
threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0)), daemon=True).start()
print(url, flush=True)
uvicorn.Server(uvicorn.Config(app, log_level="error")).run([listener])
