"""Agreements, and the judges whose series of scores they hold."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from pricing_plugin.errors import InputError
from pricing_plugin.ledger.database import Transaction
from pricing_plugin.ledger.dialects import insert_or_replace, upsert
from pricing_plugin.ledger.schema import agreements, judges
from pricing_plugin.times import from_micros, to_micros

# Built once, since a worker runs them for every batch or every look.
_IS_NAMED = agreements.c.name == sa.bindparam("named")
_LOCK = sa.select(agreements.c.name).where(_IS_NAMED).with_for_update(key_share=True)
_RECALIBRATED_AT = sa.select(agreements.c.recalibrated_at).where(_IS_NAMED)
_STOP_AWAITING = (
    agreements.update()
    .where(_IS_NAMED, agreements.c.awaiting_verdict_since.is_not(None))
    .values(awaiting_verdict_since=None)
)


def is_registered(db: Transaction, name: str, currency: str) -> bool:
    """Raises if the ledger holds the agreement in another currency."""
    stored = db.scalar(sa.select(agreements.c.currency).where(agreements.c.name == name))
    if stored not in (None, currency):
        raise InputError(
            f'The ledger holds "{name}" in {stored}, not {currency}. '
            f"Start a new agreement for {currency}."
        )
    return stored is not None


def register(db: Transaction, name: str, currency: str) -> None:
    db.execute(upsert(db, agreements).values(name=name, currency=currency).on_conflict_do_nothing())


def lock(db: Transaction, name: str) -> None:
    """Take turns with others who score, pay or issue contracts. Recording is not held up."""
    db.execute(_LOCK, {"named": name})


def try_writing(db: Transaction) -> None:
    """Changes nothing, but fails wherever a real write would, a full disk included."""
    db.execute(agreements.insert().values(name="", currency=""))
    db.execute(agreements.delete().where(agreements.c.name == ""))


def recalibrated_at(db: Transaction, name: str) -> datetime | None:
    micros = db.scalar(_RECALIBRATED_AT, {"named": name})
    return None if micros is None else from_micros(micros)


def mark_recalibrated(db: Transaction, name: str, time: datetime) -> None:
    update = agreements.update().where(agreements.c.name == name)
    db.execute(update.values(recalibrated_at=to_micros(time)))


def awaiting_verdict_since(db: Transaction, name: str) -> datetime | None:
    query = sa.select(agreements.c.awaiting_verdict_since).where(agreements.c.name == name)
    micros = db.scalar(query)
    return None if micros is None else from_micros(micros)


def start_awaiting_verdict(db: Transaction, name: str, time: datetime) -> None:
    """An earlier start stays."""
    has_not_started = agreements.c.awaiting_verdict_since.is_(None)
    update = agreements.update().where(agreements.c.name == name, has_not_started)
    db.execute(update.values(awaiting_verdict_since=to_micros(time)))


def stop_awaiting_verdict(db: Transaction, name: str) -> None:
    db.execute(_STOP_AWAITING, {"named": name})


def register_judge(
    db: Transaction, series: str, settings: Mapping[str, Any], outcomes: Sequence[str]
) -> None:
    """Start a series, or bring the settings of its judge up to date. Its scale never changes."""
    row = {"fingerprint": series, "settings": settings, "outcomes": list(outcomes)}
    insert_or_replace(db, judges, row, "settings")


def judge_settings(db: Transaction, series: str) -> dict[str, Any] | None:
    query = sa.select(judges.c.settings).where(judges.c.fingerprint == series)
    settings: dict[str, Any] | None = db.scalar(query)
    return settings


def scales(db: Transaction) -> dict[str, list[str]]:
    """The outcomes of each series, worst first."""
    query = sa.select(judges.c.fingerprint, judges.c.outcomes)
    return {row.fingerprint: row.outcomes for row in db.execute(query)}
