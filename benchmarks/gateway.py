"""The gateway, committing every row, beside LiteLLM's proxy: all its processes, a mock vendor."""

import sqlite3
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil

from benchmarks.load import reply_times
from benchmarks.measure import PROGRAM, Figure, agreement, running
from tests.support import litellm
from tests.support.servers import Postgres, accepts, free_port, wait_for

ROUNDS = 7
TURN_SECONDS = 3
LABELS = ("requests a second", "added latency, ms", "CPU per stream, ms", "memory, MiB")
TARGETS = ({"least": 25}, {"most": 0.1}, {"most": 0.1}, {"most": 0.4})
PAUSED_TARGETS = ({"least": 30}, *TARGETS[1:])
NO_TARGETS = ({}, {}, {}, {})
# A look at the ledger to judge, another to price, and as long again to spare.
MOST_SECONDS_BEHIND = 4


class Measured(NamedTuple):
    """One value for each of `LABELS`, in the same order."""

    per_second: float
    latency_ms: float
    stream_cpu_ms: float
    mib: float


@dataclass
class Server:
    port: int
    process: psutil.Process
    judged_ledger: Path | None = None
    """The SQLite file, if it has a worker."""
    served: int = 0
    seconds_behind: float = 0
    """The longest that its worker has gone on after the last reply of a turn."""

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}/v1"

    @property
    def processes(self) -> list[psutil.Process]:
        return [self.process, *self.process.children(recursive=True)]

    def load(self, *, callers: int, seconds: float, stream: bool = False) -> list[float]:
        times = reply_times(self.port, callers=callers, seconds=seconds, stream=stream)
        self.served += len(times)
        return times

    def catch_up(self) -> None:
        """Wait for its worker, whose work belongs to this turn and must not slow the next."""
        if self.judged_ledger:
            start = time.perf_counter()
            wait_for(lambda: not self.count("jobs"), seconds=60)
            self.seconds_behind = max(self.seconds_behind, time.perf_counter() - start)

    def count(self, rows: str) -> int:
        with closing(sqlite3.connect(str(self.judged_ledger))) as ledger:
            return ledger.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]


def run(folder: Path) -> Iterator[Figure]:
    with (
        Postgres() as postgres,
        _mock_vendor() as vendor,
        _litellm_proxy(folder, vendor) as proxy,
        _gateway(folder / "judging", vendor, "--worker") as judging,
        _gateway(folder / "paused", vendor, "--no-worker") as paused,
        _gateway(folder / "pg", vendor, "--no-worker", ledger=postgres.new_database()) as shared,
    ):
        judging.judged_ledger = folder / "judging" / "pricing.db"
        wait_for(lambda: not judging.count("jobs"))
        peer, *ours = _measure_in_turns(vendor, proxy, judging, paused, shared)
        yield from _ratios("judging on", ours[0], peer, TARGETS)
        yield from _keeping_up(judging)
        yield from _ratios("judging paused", ours[1], peer, PAUSED_TARGETS)
        yield from _ratios("on PostgreSQL", ours[2], peer, NO_TARGETS)


def _ratios(
    name: str, measured: Measured, peer: Measured, targets: Sequence[Mapping[str, float]]
) -> Iterator[Figure]:
    for label, ours, theirs, target in zip(LABELS, measured, peer, targets, strict=True):
        detail = f"{ours:.4g} against {theirs:.4g}"
        yield Figure(f"{name}: {label} ÷ LiteLLM's", ours / theirs, detail, **target)


def _keeping_up(gateway: Server) -> Iterator[Figure]:
    done = gateway.count("payments JOIN scores USING (response) WHERE outcome IS NOT NULL")
    detail = f"{done:,} of {gateway.served:,}"
    share = done / gateway.served
    yield Figure("judging on: judged and priced ÷ served", share, detail, least=1, most=1)
    name = "judging on: seconds from last reply to last payment"
    yield Figure(name, gateway.seconds_behind, "in the worst turn", most=MOST_SECONDS_BEHIND)


def _mock_vendor() -> AbstractContextManager[Server]:
    return _serving(Path.cwd(), lambda port: [sys.executable, "-m", "benchmarks.upstream", port])


def _litellm_proxy(folder: Path, vendor: Server) -> AbstractContextManager[Server]:
    command_for_port = partial(litellm.command, folder, vendor.url)
    return _serving(folder, command_for_port, env=litellm.environment())


def _gateway(
    folder: Path, vendor: Server, worker_flag: str, **settings: str
) -> AbstractContextManager[Server]:
    agreement(folder, vendor.url, **settings)
    return _serving(folder, lambda port: [*PROGRAM, "serve", "--port", port, worker_flag])


@contextmanager
def _serving(
    folder: Path, command_for_port: Callable[[int], Sequence[object]], **options: Any
) -> Iterator[Server]:
    """Start a server on a free port, and warm it up with whole and streamed replies."""
    port = free_port()
    with running(folder, command_for_port(port), **options) as process:
        wait_for(lambda: accepts(port), seconds=180)
        server = Server(port, psutil.Process(process.pid))
        server.load(callers=4, seconds=1)
        server.load(callers=4, seconds=1, stream=True)
        yield server


def _measure_in_turns(vendor: Server, *gateways: Server) -> list[Measured]:
    latency = _medians(partial(_added_latency_ms, vendor), gateways)
    stream_cpu = _medians(_stream_cpu_ms, gateways)
    per_second = _medians(_requests_per_second, gateways)
    memory = [_memory_mib(gateway) for gateway in gateways]
    by_gateway = zip(per_second, latency, stream_cpu, memory, strict=True)
    return [Measured(*values) for values in by_gateway]


def _medians(measure: Callable[[Server], float], gateways: Sequence[Server]) -> list[float]:
    """Each gateway's median over the rounds."""
    rounds = []
    for _ in range(ROUNDS):
        rounds.append([measure(gateway) for gateway in gateways])
    return [median(values) for values in zip(*rounds, strict=True)]


def _added_latency_ms(vendor: Server, gateway: Server) -> float:
    # Every turn is long enough that a worker is judging during it.
    through_gateway = median(gateway.load(callers=1, seconds=TURN_SECONDS))
    gateway.catch_up()
    direct = median(vendor.load(callers=1, seconds=0.1))
    return (through_gateway - direct) * 1000


def _stream_cpu_ms(gateway: Server) -> float:
    before = _cpu_seconds(gateway)
    streams = len(gateway.load(callers=8, seconds=3, stream=True))
    gateway.catch_up()
    used = _cpu_seconds(gateway) - before
    return used / streams * 1000


def _requests_per_second(gateway: Server) -> float:
    start = time.perf_counter()
    replies = len(gateway.load(callers=32, seconds=TURN_SECONDS))
    seconds = time.perf_counter() - start
    gateway.catch_up()
    return replies / seconds


def _cpu_seconds(server: Server) -> float:
    times = [process.cpu_times() for process in server.processes]
    return sum(each.user + each.system for each in times)


def _memory_mib(server: Server) -> float:
    """Pages that its processes share are counted for each."""
    return sum(process.memory_info().rss for process in server.processes) / 2**20
