"""The Python side of pydantic_ai.rs: one command, with JSON on stdin and stdout."""

import json
import sys
from collections.abc import Callable
from typing import Any

from pydantic_ai import Agent, ModelRetry
from pydantic_ai import messages as m
from pydantic_ai.models.function import FunctionModel


def read(value: Any) -> list[m.ModelMessage]:
    return m.ModelMessagesTypeAdapter.validate_json(json.dumps(value))


def write(messages: list[m.ModelMessage]) -> Any:
    return json.loads(m.ModelMessagesTypeAdapter.dump_json(messages))


def scripted(*responses: list[Any]) -> FunctionModel:
    script = iter(responses)
    return FunctionModel(lambda _messages, _info: m.ModelResponse(parts=next(script)))


def continue_(history: Any) -> Any:
    agent = Agent(scripted([m.TextPart("From Python.")]))
    result = agent.run_sync("Go on.", message_history=read(history))
    return {"read": write(read(history)), "continued": write(result.all_messages())}


def record(_: Any) -> Any:
    picture = m.BinaryContent(b"\xfb\xff\x00", media_type="image/png")
    model = scripted(
        [m.ThinkingPart("Hmm.", signature="signed", provider_name="anthropic"), m.ToolCallPart("half", '{"n": "x"}')],
        [m.ToolCallPart("half", {"n": 4})],
        [
            m.NativeToolCallPart("web_search", {"query": "é"}, tool_call_id="s1", provider_name="anthropic"),
            m.NativeToolReturnPart("web_search", [{"url": "a"}], tool_call_id="s1", provider_name="anthropic"),
            m.FilePart(picture),
            m.TextPart("rude"),
        ],
        [m.TextPart("kind")],
    )
    agent = Agent(model, system_prompt="Be exact.", instructions="Be kind.")

    @agent.tool_plain
    def half(n: int) -> m.ToolReturn:
        return m.ToolReturn({"half": n / 2}, metadata={"exact": True})

    @agent.output_validator
    def kind(text: str) -> str:
        if text == "rude":
            raise ModelRetry("Be kind.")
        return text

    site = "https://example.com/a"
    files = [m.ImageUrl(f"{site}.png"), m.AudioUrl(f"{site}.mp3"), m.VideoUrl(f"{site}.mp4")]
    prompt = ["Look.", *files, m.DocumentUrl(f"{site}.pdf", force_download=True), picture]
    return write(agent.run_sync(prompt).all_messages())


def compare(pair: Any) -> Any:
    original, returned = read(pair["original"]), read(pair["returned"])
    return "equal" if original == returned and write(original) == write(returned) else write(returned)


COMMANDS: dict[str, Callable[[Any], Any]] = {"continue": continue_, "record": record, "compare": compare}

if __name__ == "__main__":
    json.dump(COMMANDS[sys.argv[1]](json.load(sys.stdin)), sys.stdout)
