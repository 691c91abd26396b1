"""Holds the proxy's finished replies back for a moment, so that they share a commit.

Otherwise the first would start a commit alone, and the writer's thread and the event loop would
keep taking the interpreter's lock from each other.
"""

import asyncio
import time
from concurrent.futures import Future
from contextlib import suppress

from pricing_plugin.gateway.exchange import Exchange
from pricing_plugin.gateway.recorder import await_write_ignoring_failure

# A reply takes a few turns of the event loop to get here. A timer would leave the loop idle.
_TURNS = 24
# Under heavy load a single turn is long, and has already brought many replies.
_LONGEST_SECONDS = 0.01


class Gathering:
    def __init__(self) -> None:
        self._latest: _Group | None = None

    async def commit(self, exchange: Exchange) -> Future[None]:
        """As `exchange.commit()`, but together with others. The write has usually ended by then."""
        exchange.vendor_has_finished()
        group = self._latest
        if group is None or not group.can_be_joined:
            group = _Group()
            self._latest = group
        group.exchanges.append(exchange)
        await group.written.wait()
        return exchange.commit()


class _Group:
    def __init__(self) -> None:
        self.exchanges: list[Exchange] = []
        self._is_open = True
        self.written = asyncio.Event()
        self._writing = asyncio.create_task(self._write())
        self._writing.add_done_callback(self._release)

    @property
    def can_be_joined(self) -> bool:
        """A mounted gateway may be run by one event loop after another."""
        return self._is_open and self._writing.get_loop() is asyncio.get_running_loop()

    async def _write(self) -> None:
        await _let_replies_arrive()
        self._is_open = False
        with suppress(Exception):  # it is raised again, to the one caller whose row it concerns
            writes = [exchange.commit() for exchange in self.exchanges]
            await await_write_ignoring_failure(writes[-1])

    def _release(self, _: object) -> None:
        """However the task ended, each caller then sees to its own write."""
        self._is_open = False
        self.exchanges.clear()
        self.written.set()


async def _let_replies_arrive() -> None:
    deadline = time.monotonic() + _LONGEST_SECONDS
    for _ in range(_TURNS):
        await asyncio.sleep(0)
        if time.monotonic() >= deadline:
            return
