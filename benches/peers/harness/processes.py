"""Starts programs, and reads what they have used."""

import contextlib
import http.client
import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "release"
ENV = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
ENV |= {"TOKIO_WORKER_THREADS": "2", "PYDANTIC_AI_NO_BANNER": "1"}


def command(program: str, *args: object) -> list[str]:
    head = [sys.executable, ROOT / "python" / program] if program.endswith(".py") else [BIN / program]
    return [str(part) for part in (*head, *args)]


@contextlib.contextmanager
def child(argv: list[str], **options: Any) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(argv, env=ENV, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def server(program: str, port: int, *args: str) -> Iterator[subprocess.Popen[str]]:
    with socket.create_server(("127.0.0.1", port)):  # fails if the port is someone else's
        pass
    with child(command(program, port, *args), stdout=subprocess.DEVNULL) as process:
        deadline = time.monotonic() + 30
        while not listening(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{program} did not start")
            time.sleep(0.05)
        yield process


def post(port: int, path: str, body: object = None) -> Any:
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request("POST", path, json.dumps(body), {"content-type": "application/json", "a2a-version": "1.0"})
        return json.load(connection.getresponse())


def rss_mib(pid: int, field: str = "VmRSS:") -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
