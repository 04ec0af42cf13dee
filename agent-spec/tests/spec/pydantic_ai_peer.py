"""Reads a spec and renders templates with PydanticAI, writes a spec with it, and prints what it saw."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic_ai import Agent, AgentSpec
from pydantic_ai.messages import ModelMessage, ModelResponse, TextPart, ToolCallPart
from pydantic_ai.models.function import AgentInfo, FunctionModel


def sent(spec: AgentSpec, deps: dict[str, Any]) -> dict[str, Any]:
    seen: dict[str, Any] = {}

    def respond(_messages: list[ModelMessage], info: AgentInfo) -> ModelResponse:
        seen.update(instructions=info.instructions, settings=info.model_settings)
        answer = [ToolCallPart(tool.name, {"reply": "", "risk": 0}) for tool in info.output_tools]
        return ModelResponse(parts=answer or [TextPart("Done.")])

    Agent.from_spec(spec, model=FunctionModel(respond)).run_sync("Hello.", deps=deps)
    return seen


def main(job: dict[str, Any]) -> dict[str, Any]:
    sample = AgentSpec.from_file(job["sample"])
    for name in ("agent.yaml", "agent.json"):
        sample.to_file(Path(job["folder"]) / name)
    specs = [AgentSpec.from_dict({"instructions": template}) for template in job["templates"]]
    return {
        "sample": sent(sample, job["sample_deps"]),
        "templates": [sent(spec, job["deps"])["instructions"] for spec in specs],
    }


print(json.dumps(main(json.loads(sys.argv[1]))))
