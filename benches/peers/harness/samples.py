"""Takes one sample of one contender on one workload."""

import contextlib
import json
import resource
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from .plan import A2A_CONNECTIONS, A2A_REQUESTS, A2A_SECONDS, CONTENDERS, LONG_RUN_READINGS, LONG_RUN_TASKS, WORKLOADS
from .plan import Contender, Workload
from .processes import BIN, ROOT, child, command, cpu_seconds, post, rss_mib, server

MOCK_PORT, A2A_PORT, START_PORT = 19200, 19201, 19202

Sample = dict[str, Any]
"""Figures by the names of their columns, or the reason under "failed"."""


def run_agent(contender: Contender, w: Workload) -> Sample:
    ops = w.ops[contender.slow]
    argv = command(contender.agent, f"http://127.0.0.1:{MOCK_PORT}/v1", w.job, w.model, ops, w.concurrency, w.warm_up)
    with server("mock", MOCK_PORT), child(argv, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (w.cap, w.cap + 1))
        peak = 0.0  # watched from here too, for the runs that hit the cap
        for _ in range(3 * w.cap):
            try:
                out, err = process.communicate(timeout=1)
                break
            except subprocess.TimeoutExpired:
                with contextlib.suppress(StopIteration):  # it has just exited
                    peak = rss_mib(process.pid, "VmHWM:")
        else:
            return {"failed": f"over {3 * w.cap} s wall, after {cpu_seconds(process.pid):.0f} s CPU"}
        stats = post(MOCK_PORT, "/stats")
    per_op = lambda size: size + 1 if w.job == "tools" else 1
    size = int(w.model.split("-")[1])
    requests = stats["requests"] - w.warm_up * per_op(min(size, 2))
    if process.returncode == -signal.SIGXCPU:
        progress = f", at request {requests:,} of {ops * per_op(size):,}" if w.job == "tools" else ""
        return {"failed": f"over {w.cap} s CPU in all{progress}", "peak RSS MiB": peak}
    if process.returncode:
        return {"failed": "error: " + " ".join(err.split())[-200:]}
    if requests != ops * per_op(size):
        return {"failed": f"made {requests} requests, not {ops * per_op(size)}"}
    r = json.loads(out.splitlines()[-1])
    sample = {"CPU ms/op": r["cpu_s"] / ops * 1e3, "wall ms/op": r["wall_s"] / ops * 1e3, "peak RSS MiB": r["rss_peak_kib"] / 1024}
    if r["items"]:
        sample["stream items/op"] = r["items"] / ops
    if stats["peak_parked"]:
        sample["KiB/run in flight"] = (r["rss_peak_kib"] - r["rss_before_kib"]) / w.concurrency
        sample["most parked at mock"] = stats["peak_parked"]
    return sample


def load(requests: int) -> dict[str, Any]:
    argv = command("a2a-load", A2A_PORT, requests, A2A_CONNECTIONS, A2A_SECONDS)
    return json.loads(subprocess.run(argv, stdout=subprocess.PIPE, check=True, timeout=A2A_SECONDS + 20).stdout)


def completed(task_id: str) -> bool:
    reply = json.dumps(post(A2A_PORT, "/", {"jsonrpc": "2.0", "id": 1, "method": "GetTask", "params": {"id": task_id}}))
    return "TASK_STATE_COMPLETED" in reply and "echo: What will" in reply


def run_a2a(contender: Contender, *args: str) -> Sample:
    with server(contender.a2a, A2A_PORT, *args) as process:
        load(200)
        time.sleep(0.3)
        cpu, rss = cpu_seconds(process.pid), rss_mib(process.pid)
        r = load(A2A_REQUESTS[contender.slow])
        time.sleep(0.3)  # lets work that outlives its reply finish, and be counted
        cpu, grown, peak = cpu_seconds(process.pid) - cpu, rss_mib(process.pid) - rss, rss_mib(process.pid, "VmHWM:")
        if not all(map(completed, r["unfinished"])):
            return {"failed": "tasks were still unfinished after the load"}
    n = r["requests"]
    return {
        "CPU ms/op": cpu / n * 1e3,
        "tasks/s": n / r["wall_s"],
        "p99 ms": r["p99_s"] * 1e3,
        "RSS MiB/10k tasks": grown / n * 1e4,
        "peak RSS MiB": peak,
        "reply bytes": r["reply_bytes"],
        "% completed in reply": 100 * (1 - len(r["unfinished"]) / n),
    }


def run_a2a_on_disk(contender: Contender) -> Sample:
    with tempfile.TemporaryDirectory(dir=BIN) as folder:  # /tmp may be in memory
        return run_a2a(contender, f"sqlite:{folder}/tasks.db")


def run_a2a_long(contender: Contender) -> Sample:
    sample, done = {}, 0
    with server(contender.a2a, A2A_PORT) as process:
        for _ in range(LONG_RUN_READINGS):
            r = load(LONG_RUN_TASKS // LONG_RUN_READINGS)
            if r["unfinished"] or r["requests"] != LONG_RUN_TASKS // LONG_RUN_READINGS:
                return {"failed": f"fell behind after {done:,} tasks"}
            done += r["requests"]
            sample[f"RSS MiB at {done // 1000}k"] = rss_mib(process.pid)
    return sample


def run_footprint(contender: Contender) -> Sample:
    """Plays the model itself, to see the moment at which the first request arrives."""
    choice = {"index": 0, "finish_reason": "stop", "message": {"role": "assistant", "content": "Hello"}}
    usage = {"prompt_tokens": 1, "completion_tokens": 1, "total_tokens": 2}
    body = json.dumps({"id": "c", "object": "chat.completion", "created": 1, "model": "mock", "choices": [choice], "usage": usage})
    with socket.create_server(("127.0.0.1", START_PORT)) as listener:
        listener.settimeout(30)
        start = time.perf_counter()
        with child(command(contender.minimal, f"http://127.0.0.1:{START_PORT}/v1"), stdout=subprocess.PIPE) as process:
            with listener.accept()[0] as connection:
                connection.settimeout(30)
                connection.recv(1 << 16)
                sample = {"ms to first request": (time.perf_counter() - start) * 1e3}
                time.sleep(0.1)
                sample["idle RSS MiB"] = rss_mib(process.pid)
                connection.sendall(f"HTTP/1.1 200 OK\r\ncontent-type: application/json\r\ncontent-length: {len(body)}\r\n\r\n{body}".encode())
                answer, *imports = process.communicate(timeout=30)[0].split()
    assert answer == "Hello", answer
    if imports:
        return sample | {"import ms": float(imports[0]), "import ms, with OpenAI": float(imports[1])}
    tree = ["cargo", "tree", "--offline", "-p", contender.minimal, "-e", "normal", "--prefix", "none"]
    crates = {tuple(line.split()[:2]) for line in subprocess.check_output(tree, cwd=ROOT, text=True).splitlines()}
    return sample | {"crates": len(crates) - 1, "stripped MiB": (BIN / contender.minimal).stat().st_size / 2**20}


class Experiment(NamedTuple):
    table: str
    label: str
    contender: str
    take: Callable[[], Sample]

    @property
    def key(self) -> str:
        return f"{self.label} | {self.contender}"


def experiments() -> Iterator[Experiment]:
    for w in WORKLOADS:
        for c in CONTENDERS:
            if c.agent and w.job in c.jobs:
                yield Experiment("Agent runs", w.name, c.name, partial(run_agent, c, w))
    for c in CONTENDERS:
        if c.a2a:
            yield Experiment("A2A", "W6 send", c.name, partial(run_a2a, c))
    for c in CONTENDERS:
        if c.durable:
            yield Experiment("A2A", "W6 on SQLite", c.name, partial(run_a2a_on_disk, c))
            yield Experiment("A2A over time", f"W6 {LONG_RUN_TASKS:,} tasks", c.name, partial(run_a2a_long, c))
    for c in CONTENDERS:
        if c.minimal:
            yield Experiment("Footprint", "footprint", c.name, partial(run_footprint, c))
