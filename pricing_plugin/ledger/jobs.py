"""The queue of work on responses, kept in the ledger so that no crash can drop a job."""

from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from enum import StrEnum

import sqlalchemy as sa

from pricing_plugin.ledger.database import Transaction
from pricing_plugin.ledger.dialects import upsert
from pricing_plugin.ledger.for_ids import ForIds
from pricing_plugin.ledger.schema import jobs
from pricing_plugin.times import now, to_micros

# Two values of `due_at`.
_AT_ONCE = 0
_NEVER = 2**62


class Kind(StrEnum):
    JUDGE = "judge"
    PROBE = "probe"
    RECALL = "recall"
    SETTLE = "settle"
    SPOT_CHECK = "spot-check"


_IS_DUE = (jobs.c.agreement == sa.bindparam("agreement")) & (jobs.c.due_at <= sa.bindparam("now"))
_IS_OF_KIND = jobs.c.kind == sa.bindparam("of_kind")

_ANY_DUE_BY_KIND = sa.select(
    *(sa.exists().where(_IS_DUE, jobs.c.kind == kind.value) for kind in Kind)
)
_DUE = (
    sa.select(jobs.c.response, jobs.c.attempts)
    .where(_IS_DUE, _IS_OF_KIND)
    .order_by(jobs.c.due_at)
    .limit(sa.bindparam("most"))
)
_DUE_AND_LOCKED = _DUE.with_for_update(skip_locked=True)

_UPDATE_OF_KIND = jobs.update().where(_IS_OF_KIND)
_UPDATE = ForIds(_UPDATE_OF_KIND, jobs.c.response)
_UPDATE_LEASED = ForIds(_UPDATE_OF_KIND.where(jobs.c.leased), jobs.c.response)
_COUNT_ATTEMPT = ForIds(_UPDATE_OF_KIND.values(attempts=jobs.c.attempts + 1), jobs.c.response)
_DELETE = ForIds(jobs.delete().where(_IS_OF_KIND).returning(jobs.c.response), jobs.c.response)


def new_job(agreement: str, kind: Kind, response: str) -> dict[str, object]:
    return {
        "response": response,
        "kind": kind.value,
        "agreement": agreement,
        "due_at": _AT_ONCE,
        "leased": False,
        "attempts": 0,
    }


def add(db: Transaction, agreement: str, kind: Kind, ids: Iterable[str]) -> None:
    """Queue a job for each response that does not have one of this kind."""
    rows = [new_job(agreement, kind, response) for response in ids]
    if rows:
        db.execute(upsert(db, jobs).on_conflict_do_nothing(), rows)


def due(
    db: Transaction, agreement: str, kind: Kind, limit: int, *, lock: bool = False
) -> dict[str, int]:
    """The responses whose job is due, each with the attempts made so far.

    A job is due again when its lease runs out.
    """
    query = _DUE_AND_LOCKED if lock else _DUE
    asked = {"agreement": agreement, "of_kind": kind.value, "now": to_micros(now()), "most": limit}
    return dict(db.execute(query, asked).all())


def kinds_due(db: Transaction, agreement: str) -> list[Kind]:
    """The kinds that have a job due."""
    found = db.execute(_ANY_DUE_BY_KIND, {"agreement": agreement, "now": to_micros(now())}).one()
    return [kind for kind, is_due in zip(Kind, found, strict=True) if is_due]


def lease(
    db: Transaction, kind: Kind, ids: Collection[str], duration: timedelta, *, renew: bool = False
) -> None:
    """Keep jobs from other workers for a time. To `renew` extends only those still leased."""
    update = _UPDATE_LEASED if renew else _UPDATE
    update.run(db, ids, of_kind=kind.value, leased=True, due_at=to_micros(now() + duration))


def postpone(db: Transaction, kind: Kind, ids: Collection[str], until: datetime | None) -> None:
    """Count an attempt and put the jobs off. With no time, they wait for `wake`."""
    if not ids:
        return
    due_at = _NEVER if until is None else to_micros(until)
    _COUNT_ATTEMPT.run(db, ids, of_kind=kind.value, leased=False, due_at=due_at)


def wake(db: Transaction, agreement: str, kind: Kind) -> None:
    """Make postponed jobs due at once."""
    is_postponed = (jobs.c.due_at > _AT_ONCE) & ~jobs.c.leased
    update = jobs.update().where(_in_queue(agreement, kind), is_postponed)
    db.execute(update.values(due_at=_AT_ONCE))


def wake_these(db: Transaction, kind: Kind, ids: Collection[str]) -> None:
    """Make the jobs of some responses due at once. A response with no such job gets none."""
    if ids:
        _UPDATE.run(db, ids, of_kind=kind.value, due_at=_AT_ONCE)


def finish(db: Transaction, kind: Kind, ids: Collection[str]) -> set[str]:
    """Delete jobs, and return the responses whose job this transaction is the first to finish."""
    if not ids:
        return set()
    return set(_DELETE.run(db, ids, of_kind=kind.value).scalars().all())


def count(db: Transaction, agreement: str, kind: Kind) -> int:
    query = sa.select(sa.func.count()).select_from(jobs).where(_in_queue(agreement, kind))
    return db.scalar(query) or 0


def any_queued(db: Transaction, agreement: str, kind: Kind) -> bool:
    return bool(db.scalar(sa.select(sa.exists().where(_in_queue(agreement, kind)))))


def is_queued(db: Transaction, kind: Kind, response: str) -> bool:
    its_job = sa.exists().where(jobs.c.response == response, jobs.c.kind == kind.value)
    return bool(db.scalar(sa.select(its_job)))


def any_leased(db: Transaction, agreement: str, kinds: Collection[Kind]) -> bool:
    leased_job = sa.exists().where(
        jobs.c.agreement == agreement,
        jobs.c.kind.in_(kinds),
        jobs.c.due_at > _AT_ONCE,
        jobs.c.leased,
    )
    return bool(db.scalar(sa.select(leased_job)))


def _in_queue(agreement: str, kind: Kind) -> sa.ColumnElement[bool]:
    return (jobs.c.agreement == agreement) & (jobs.c.kind == kind.value)
