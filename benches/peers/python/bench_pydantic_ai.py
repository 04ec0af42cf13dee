"""pydantic-ai on uvloop. Arguments, checks and output mirror rust/common."""

import asyncio
import json
import sys
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

import httpx2
import uvloop
from pydantic import BaseModel, Field
from pydantic_ai import Agent, NativeOutput, RunContext, UsageLimits
from pydantic_ai.models.openai import OpenAIChatModel
from pydantic_ai.providers.openai import OpenAIProvider
from typing_extensions import TypedDict

SYSTEM = "You are a concise assistant. Use the tools, then answer."
PROMPT = "What will the weather be in Paris in three days?"
WARM_UP_PROMPT, WARM_UP_SIZE = "warm-up", 2
BASE_TEMP, PAGE_BYTES, FIRST_ITEM_ID = 18, 2048, 100_000

Op = Callable[[str, int, str], Awaitable[int]]
"""From a prompt, a size and the expected text to the number of stream items."""


@dataclass
class Deps:
    base_temp: int


class Report(BaseModel):
    city: str
    temp_c: int = Field(ge=-90, le=60)
    summary: str
    tags: list[str]
    tool_calls: int


class Item(TypedDict, total=False):
    id: int
    name: str
    price: float
    stocked: bool


class Catalog(TypedDict, total=False):
    items: list[Item]


# All async, so that none is sent to a thread pool.
async def get_weather(ctx: RunContext[Deps], city: str, days: int) -> str:
    """Forecast for a city."""
    return f"{city}: {ctx.deps.base_temp + days} C"


async def fetch_page(n: int) -> str:
    """Fetch one page."""
    return (f"page {n}: " + "lorem ipsum dolor sit amet, " * (PAGE_BYTES // 28 + 1))[:PAGE_BYTES]


async def add(a: int, b: int) -> int:
    """Add two integers."""
    return a + b


async def convert(amount: float, currency: str) -> str:
    """Convert money."""
    return f"{amount} {currency}"


async def search(query: str, exact: bool) -> str:
    """Search the notes."""
    return f"{query} {exact}"


def tools_job(model: OpenAIChatModel) -> Op:
    tools = [get_weather, fetch_page, add, convert, search]
    agent = Agent(model, name="bench", instructions=SYSTEM, deps_type=Deps, output_type=NativeOutput(Report), tools=tools)
    limits = UsageLimits(request_limit=2000)

    async def op(prompt: str, size: int, _text: str) -> int:
        report = (await agent.run(prompt, deps=Deps(BASE_TEMP), usage_limits=limits)).output
        assert (report.city, report.temp_c, report.tool_calls) == ("Paris", BASE_TEMP + 3, size), report
        return 0

    return op


def text_job(model: OpenAIChatModel) -> Op:
    agent = Agent(model, name="bench", instructions=SYSTEM)

    async def op(prompt: str, _size: int, text: str) -> int:
        async with agent.run_stream(prompt) as run:
            deltas = [delta async for delta in run.stream_text(delta=True, debounce_by=None)]
        assert "".join(deltas) == text, "".join(deltas)[:60]
        return len(deltas)

    return op


def partials_job(model: OpenAIChatModel, debounce: float | None) -> Op:
    agent = Agent(model, name="bench", instructions=SYSTEM, output_type=NativeOutput(Catalog))

    async def op(prompt: str, size: int, _text: str) -> int:
        partials = 0
        async with agent.run_stream(prompt) as run:
            async for catalog in run.stream_output(debounce_by=debounce):
                partials += 1
        assert [item["id"] for item in catalog["items"]] == list(range(FIRST_ITEM_ID, FIRST_ITEM_ID + size))
        return partials

    return op


JOBS = {
    "tools": tools_job,
    "text": text_job,
    "partials": lambda model: partials_job(model, None),
    "partials-100ms": lambda model: partials_job(model, 0.1),  # the library's default
}


def status_kib(field: str) -> int:
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith(field))


async def batch(op: Op, prompt: str, size: int, ops: int, concurrency: int) -> int:
    text = "".join(f"t{i % 10_000:04} " for i in range(size))
    todo = iter(range(ops))

    async def worker() -> int:
        return sum([await op(prompt, size, text) for _ in todo])

    return sum(await asyncio.gather(*(worker() for _ in range(concurrency))))


async def main(url: str, job: str, model_name: str, *numbers: str) -> None:
    ops, concurrency, warm_up = map(int, numbers)
    size = int(model_name.split("-")[1])
    http = None
    if concurrency > 1000:  # The default pool (1,000 connections, 5 s to connect) would queue W5's runs.
        limits = httpx2.Limits(max_connections=concurrency, max_keepalive_connections=100)
        http = httpx2.AsyncClient(limits=limits, timeout=600)
    provider = OpenAIProvider(base_url=url, api_key="mock", http_client=http)
    op = JOBS[job](OpenAIChatModel(model_name, provider=provider))

    await batch(op, WARM_UP_PROMPT, min(size, WARM_UP_SIZE), warm_up, 1)
    rss_before = status_kib("VmRSS:")
    cpu, wall = time.process_time(), time.perf_counter()
    items = await batch(op, PROMPT, size, ops, concurrency)
    result = {
        "cpu_s": time.process_time() - cpu,
        "wall_s": time.perf_counter() - wall,
        "items": items,
        "rss_before_kib": rss_before,
        "rss_peak_kib": status_kib("VmHWM:"),
    }
    print(json.dumps(result))


uvloop.run(main(*sys.argv[1:]))
