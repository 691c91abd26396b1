"""Replies that end together share a commit, and none can hold up or stand in for another."""

import asyncio
from concurrent.futures import Future

import pytest

from pricing_plugin.errors import LedgerError
from pricing_plugin.gateway import gathering
from pricing_plugin.gateway.exchange import Exchange
from pricing_plugin.gateway.gathering import Gathering
from pricing_plugin.records import Generation, Response, Source
from pricing_plugin.times import now
from tests.support.vendor import delta


@pytest.fixture(autouse=True)
def _no_deadline(monkeypatch):
    monkeypatch.setattr(gathering, "_LONGEST_SECONDS", 60)


class Writes(dict):
    """The write of each row that was submitted, by id. A test ends them itself."""

    def exchange(self, name):
        return Exchange(Response(name, Source.LIVE, now(), "large", Generation("")), self._submit)

    def _submit(self, row):
        if row.id == "broken":
            raise ValueError("not a row")
        assert row.id not in self
        self[row.id] = Future()
        return self[row.id]

    def start(self, group, *names):
        return [asyncio.create_task(group.commit(self.exchange(name))) for name in names]


async def turns(count):
    for _ in range(count):
        await asyncio.sleep(0)


def test_replies_a_few_turns_apart_are_written_together_and_a_late_one_is_not_kept_waiting():
    async def run():
        writes, group = Writes(), Gathering()
        early = writes.start(group, "a")
        await turns(5)
        early += writes.start(group, "b")
        await turns(5)
        assert not writes
        await turns(100)
        (late,) = writes.start(group, "c")
        await turns(100)
        assert list(writes) == ["a", "b", "c"]
        writes["c"].set_result(None)
        assert await late is writes["c"]
        assert not any(caller.done() for caller in early)

    asyncio.run(run())


def test_each_caller_gets_its_own_write_whatever_became_of_the_others():
    async def run():
        writes = Writes()
        callers = writes.start(Gathering(), "slow", "gone", "failed")
        await turns(2)
        callers.pop(1).cancel()
        await turns(100)
        writes["failed"].set_exception(LedgerError("full"))
        assert await asyncio.gather(*callers) == [writes["slow"], writes["failed"]]
        assert "gone" in writes

    asyncio.run(run())


def test_a_hang_up_during_the_wait_does_not_excuse_an_answer_that_the_vendor_left_unfinished():
    async def run():
        rows = []
        asked = Response("a", Source.LIVE, now(), "large", Generation(""))
        exchange = Exchange(asked, lambda row: rows.append(row) or Future())
        exchange.feed(delta("Half of"))
        caller = asyncio.create_task(Gathering().commit(exchange))
        await turns(2)
        exchange.caller_hung_up()
        caller.cancel()
        await turns(100)
        assert [row.error for row in rows] == ["The answer was not finished."]

    asyncio.run(run())


def test_a_row_that_cannot_be_made_fails_alone():
    async def run():
        writes = Writes()
        broken, sound = writes.start(Gathering(), "broken", "sound")
        with pytest.raises(ValueError, match="not a row"):
            await broken
        assert await sound is writes["sound"]

    asyncio.run(run())


def test_on_a_busy_loop_the_deadline_ends_the_gathering(monkeypatch):
    monkeypatch.setattr(gathering, "_LONGEST_SECONDS", 0)

    async def run():
        writes = Writes()
        writes.start(Gathering(), "a")
        await turns(5)
        assert list(writes) == ["a"]

    asyncio.run(run())
