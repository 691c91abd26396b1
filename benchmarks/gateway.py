"""The gateway, committing every row, beside LiteLLM's proxy: one worker each, and a mock vendor on loopback."""

import asyncio
import json
import re
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil

from benchmarks.measure import PROGRAM, Figure, agreement, running
from tests.support import litellm
from tests.support.servers import accepts, free_port, wait_for


class Measured(NamedTuple):
    per_second: float
    latency_ms: float
    stream_cpu_ms: float
    mib: float


def run(folder: Path) -> Iterator[Figure]:
    vendor, port = free_port(), free_port()
    url = f"http://127.0.0.1:{vendor}/v1"
    with running(Path.cwd(), [sys.executable, "-m", "benchmarks.upstream", vendor]):
        wait_for(lambda: accepts(vendor))
        direct_ms = median(asyncio.run(_load(vendor, 1, 2))) * 1000
        peer = _measure(folder, litellm.command(folder, url, port), port, direct_ms, env=litellm.environment())
        for name, flag in (("judging paused", "--no-worker"), ("judging on", "--worker")):
            ours = _measure(agreement(folder / flag, url), [*PROGRAM, "serve", "--port", port, flag], port, direct_ms)
            targets = ({"least": 15}, {"most": 1 / 10}, {"most": 1 / 8}, {"most": 1 / 3})
            labels = ("requests a second", "added latency, ms", "CPU per stream, ms", "memory, MiB")
            for label, mine, theirs, target in zip(labels, ours, peer, targets, strict=True):
                goal = target if flag == "--no-worker" else {}
                yield Figure(f"{name}: {label} ÷ LiteLLM's", mine / theirs, f"{mine:.4g} against {theirs:.4g}", **goal)


def _measure(folder: Path, line: Sequence[object], port: int, direct_ms: float, **options: Any) -> Measured:
    with running(folder, line, **options) as started:
        process = psutil.Process(started.pid)
        wait_for(lambda: accepts(port), 180)
        asyncio.run(_load(port, 4, 2))
        asyncio.run(_load(port, 4, 1, stream=True))
        latency = median(asyncio.run(_load(port, 1, 5))) * 1000 - direct_ms
        before = sum(process.cpu_times()[:2])
        streams = len(asyncio.run(_load(port, 8, 8, stream=True)))
        cpu = (sum(process.cpu_times()[:2]) - before) / streams * 1000
        start = time.perf_counter()
        per_second = len(asyncio.run(_load(port, 32, 10))) / (time.perf_counter() - start)
        return Measured(per_second, latency, cpu, process.memory_info().rss / 2**20)


async def _load(port: int, callers: int, seconds: float, *, stream: bool = False) -> list[float]:
    """Each reply's time. The client is bare sockets, since it shares the cores with what it measures."""
    asked = {"model": "large", "messages": [{"role": "user", "content": "Say 1"}], "pricing": {"reference": "1"}}
    body = json.dumps(asked | {"stream": stream})
    head = f"POST /v1/chat/completions HTTP/1.1\r\nhost: 127.0.0.1\r\nauthorization: Bearer {litellm.KEY}\r\n"
    request = f"{head}content-type: application/json\r\ncontent-length: {len(body)}\r\n\r\n{body}".encode()
    times, end = [], time.perf_counter() + seconds

    async def call() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while (start := time.perf_counter()) < end:
            writer.write(request)
            headers = await reader.readuntil(b"\r\n\r\n")
            assert headers.startswith(b"HTTP/1.1 200"), headers
            length = re.search(rb"(?i)content-length: (\d+)", headers)
            await (reader.readexactly(int(length[1])) if length else reader.readuntil(b"\r\n0\r\n\r\n"))
            times.append(time.perf_counter() - start)
        writer.close()

    await asyncio.gather(*(call() for _ in range(callers)))
    return times
