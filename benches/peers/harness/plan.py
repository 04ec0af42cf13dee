"""Who is measured, and on what."""

from dataclasses import dataclass


@dataclass
class Contender:
    """A program is a cargo package in rust/, or a file in python/."""

    name: str
    agent: str = ""  # W1-W5
    jobs: tuple[str, ...] = ("tools", "text", "partials", "partials-100ms")
    a2a: str = ""  # W6
    durable: bool = False  # `a2a` takes a store's URL, and caps its tasks in memory
    minimal: str = ""  # footprint
    slow: bool = False  # runs the smaller of a workload's two operation counts


# ---- Add a contender here (and its packages to BUILDS). ----
CONTENDERS = [
    Contender("floor", agent="bench-floor", a2a="a2a-floor", minimal="minimal-floor"),
    Contender("typed-agent", agent="bench-typed-agent", a2a="a2a-typed-agent", durable=True, minimal="minimal-typed-agent"),
    Contender("typed-agent, by name", minimal="minimal-typed-agent-by-name"),
    Contender("rig", agent="bench-rig", minimal="minimal-rig"),
    Contender("serdes-ai", agent="bench-serdes", jobs=("tools", "text"), minimal="minimal-serdes"),
    Contender("pydantic-ai", agent="bench_pydantic_ai.py", minimal="minimal_pydantic_ai.py", slow=True),
    Contender("a2a-server-lf", a2a="a2a-lf-echo"),
    Contender("a2a-sdk", a2a="a2a_sdk.py", slow=True),
    Contender("fasta2a", a2a="a2a_fasta2a.py", slow=True),
]

# One cargo call each, or rig's serde_json features (preserve_order...) would be forced on the rest.
BUILDS = [
    ["mock", "a2a-load", "bench-floor", "minimal-floor", "a2a-floor", "a2a-lf-echo"],
    ["bench-rig", "minimal-rig"],
    ["bench-serdes", "minimal-serdes"],
    ["bench-typed-agent", "minimal-typed-agent", "minimal-typed-agent-by-name"],
    ["a2a-typed-agent"],
]


@dataclass
class Workload:
    name: str
    job: str
    model: str
    ops: tuple[int, int]  # (usual, slow)
    concurrency: int = 1
    warm_up: int = 3
    cap: int = 60  # CPU seconds; the wall-clock limit is three times that


WORKLOADS = [
    Workload("W1 c=1", "tools", "weather-1", (5000, 1000), warm_up=50),
    Workload("W1 c=64", "tools", "weather-1", (5000, 1000), concurrency=64, warm_up=50),
    Workload("W2 100 steps", "tools", "pages-100", (10, 1)),
    Workload("W2 1,000 steps", "tools", "pages-1000", (1, 1), cap=120),
    Workload("W3 10,000 deltas", "text", "text-10000", (30, 3)),
    Workload("W4 64 KB, every delta", "partials", "json-1024", (1, 1)),
    Workload("W4 640 KB, every delta", "partials", "json-10240", (1, 1)),
    Workload("W4 64 KB, 100 ms", "partials-100ms", "json-1024", (10, 3)),
    Workload("W4 640 KB, 100 ms", "partials-100ms", "json-10240", (3, 1)),
    Workload("W5 1,000 parked", "tools", "weather-1-2000", (1000, 1000), concurrency=1000),
    Workload("W5 5,000 parked", "tools", "weather-1-2000", (5000, 5000), concurrency=5000, cap=120),
]
A2A_REQUESTS, A2A_CONNECTIONS, A2A_SECONDS = (50_000, 3000), 32, 40
LONG_RUN_TASKS, LONG_RUN_READINGS = 1_000_000, 10
