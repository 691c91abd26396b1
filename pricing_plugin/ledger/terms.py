"""The edits of an agreement's terms, each with the time from which it applies."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any

import sqlalchemy as sa

from pricing_plugin.ledger.database import Transaction
from pricing_plugin.ledger.schema import agreements, terms
from pricing_plugin.times import from_micros, to_micros

# Built once, since every running process keeps asking whether the terms were edited.
_OF_AGREEMENT = terms.c.agreement == sa.bindparam("agreement")
_EDITS = sa.select(terms).where(_OF_AGREEMENT).order_by(terms.c.number)
_COUNT = sa.select(sa.func.count()).select_from(terms).where(_OF_AGREEMENT)


class Part(StrEnum):
    """The parts of the terms, which are dated by different rules."""

    JUDGING = "judging"
    """The judge, the target, the basis and the draws."""
    PRICE = "price"
    DATED_PRICES = "dated prices"
    DISCOUNT = "discount"
    DESIGN = "design"
    """What contracts are designed under."""


@dataclass(frozen=True)
class Edit:
    """One part of the terms, whole. From its time on, it overrides all earlier edits of it."""

    number: int
    part: Part
    recorded_at: datetime
    effective_from: datetime
    values: dict[str, Any]


def add(db: Transaction, agreement: str, edit: Edit) -> None:
    row = {
        "agreement": agreement,
        "number": edit.number,
        "kind": edit.part.value,
        "recorded_at": to_micros(edit.recorded_at),
        "effective_from": to_micros(edit.effective_from),
        "terms": edit.values,
    }
    db.execute(terms.insert().values(row))


def edits(db: Transaction, agreement: str) -> list[Edit]:
    """Oldest first."""
    return [
        Edit(
            row.number,
            Part(row.kind),
            from_micros(row.recorded_at),
            from_micros(row.effective_from),
            row.terms,
        )
        for row in db.execute(_EDITS, {"agreement": agreement})
    ]


def count(db: Transaction, agreement: str) -> int:
    return db.scalar(_COUNT, {"agreement": agreement}) or 0


def priced_edits(db: Transaction, agreement: str) -> int:
    """How many of the edits all payments have caught up with."""
    query = sa.select(agreements.c.priced_edits).where(agreements.c.name == agreement)
    return db.scalar(query) or 0


def mark_priced(db: Transaction, agreement: str, edits: int) -> None:
    db.execute(agreements.update().where(agreements.c.name == agreement).values(priced_edits=edits))
