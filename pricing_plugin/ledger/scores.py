"""Writes judges' verdicts, and keeps the running counts of probes in step with them."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import Any

import sqlalchemy as sa

from pricing_plugin.ledger import days, jobs, payments
from pricing_plugin.ledger.database import Transaction
from pricing_plugin.ledger.dialects import add_to_counts, storable, upsert_in
from pricing_plugin.ledger.for_ids import ForIds
from pricing_plugin.ledger.jobs import Kind
from pricing_plugin.ledger.responses import set_state, update
from pricing_plugin.ledger.schema import probe_counts, responses, scores, texts
from pricing_plugin.money import to_nanos
from pricing_plugin.records import SPOT_CHECK_SUFFIX, Source, State, Verdict
from pricing_plugin.usage import Usage

_IDS = sa.select(responses.c.id)
_IN_SERIES = ForIds(_IDS.where(responses.c.judge == sa.bindparam("series")), responses.c.id)
_LIVE = ForIds(_IDS.where(responses.c.source == Source.LIVE.value), responses.c.id)


def record(
    db: Transaction,
    agreement: str,
    series: str,
    outcomes: Sequence[str],
    verdicts: Mapping[str, Verdict],
    unreadable: Collection[str] = (),
) -> None:
    """Store the verdicts whose job is still open. One that another worker stored is dropped.

    `unreadable` holds the responses that are unscored because of their own answer.
    """
    still_in_series = _IN_SERIES.run(db, verdicts, series=series).scalars().all()
    finished = jobs.finish(db, Kind.JUDGE, still_in_series)
    if not finished:
        return
    rows = [_row(each, series, outcomes, verdicts[each], each in unreadable) for each in finished]
    db.execute(_storing(db.dialect.name), rows)
    scored = {response for response in finished if verdicts[response].outcome is not None}
    live = _live_among(db, finished)
    if probes := scored - live:
        count_probes(db, responses.c.id.in_(probes) & (scores.c.judge == series))
        set_state(db, probes, State.SCORED)
    set_state(db, finished - scored, State.UNSCORED)
    jobs.add(db, agreement, Kind.SETTLE, live)
    _wake_those_compared_with(db, finished)


def count_probes(db: Transaction, which: sa.ColumnElement[bool]) -> None:
    """Add the chosen probes to the running counts."""
    totals = db.execute(probe_totals(which)).mappings()
    add_to_counts(db, probe_counts, [dict(row) for row in totals])


def uncount_probes(db: Transaction, agreement: str, which: sa.ColumnElement[bool]) -> None:
    """Take the chosen probes out of the running counts."""
    counts = ("probes", "measured", "output_tokens")
    totals = db.execute(probe_totals(which)).mappings()
    negated = [dict(row) | {name: -row[name] for name in counts} for row in totals]
    add_to_counts(db, probe_counts, negated)
    is_spent = (probe_counts.c.agreement == agreement) & (probe_counts.c.probes == 0)
    db.execute(probe_counts.delete().where(is_spent))


def probe_totals(which: sa.ColumnElement[bool]) -> "sa.Select[*tuple[Any, ...]]":
    """What the chosen probes add to the running counts, as rows of `probe_counts`."""
    # Not a parameter: PostgreSQL must see the same expression in SELECT and in GROUP BY.
    no_model = sa.literal_column("''", sa.Text)
    key = (
        responses.c.agreement,
        scores.c.judge,
        days.DAY_OF_RESPONSE.label("day"),
        responses.c.candidate,
        sa.func.coalesce(responses.c.requested_model, no_model).label("model"),
        scores.c.outcome,
    )
    output_tokens = sa.func.coalesce(sa.func.sum(responses.c.output_tokens), 0)
    return (
        sa.select(
            *key,
            sa.func.count().label("probes"),
            sa.func.count(responses.c.output_tokens).label("measured"),
            sa.cast(output_tokens, sa.BigInteger).label("output_tokens"),
        )
        .join_from(responses, scores)
        .where(which, responses.c.candidate.is_not(None), scores.c.outcome.is_not(None))
        .group_by(*key)
    )


def unscored(db: Transaction, agreement: str, limit: int, after: str) -> dict[str, str]:
    """Responses that a judge failed on and that still have text to judge, each with its series."""
    query = (
        sa.select(responses.c.id, responses.c.judge)
        .join_from(responses, texts)
        .where(responses.c.agreement == agreement, responses.c.state == State.UNSCORED.value)
        .where(responses.c.id > after, responses.c.judge.is_not(None))
        .order_by(responses.c.id)
        .limit(limit)
    )
    return {row.id: row.judge for row in db.execute(query)}


def judge_again(db: Transaction, agreement: str, series: str, ids: Sequence[str]) -> None:
    """Move responses into a series. A score that they already have in it stands."""
    already_scored = sa.select(scores.c.response).where(
        scores.c.judge == series, scores.c.outcome.is_not(None), scores.c.response.in_(ids)
    )
    scored = set(db.scalars(already_scored))
    live = _live_among(db, scored)
    payments.take_back(db, agreement, ids)
    days.touch_days_of(db, agreement, ids)
    jobs.finish(db, Kind.JUDGE, ids)
    jobs.finish(db, Kind.SETTLE, ids)
    update(db, ids, judge=series, state=State.PENDING.value)
    set_state(db, scored - live, State.SCORED)
    jobs.add(db, agreement, Kind.SETTLE, live)
    jobs.add(db, agreement, Kind.JUDGE, set(ids) - scored)
    _wake_those_compared_with(db, scored)


def _live_among(db: Transaction, ids: Collection[str]) -> set[str]:
    return set(_LIVE.run(db, ids).scalars().all())


def _wake_those_compared_with(db: Transaction, judged: Collection[str]) -> None:
    """A live response that waited for one of these, as its spot check, can now be priced."""
    spot_checks = [each for each in judged if each.endswith(SPOT_CHECK_SUFFIX)]
    jobs.wake_these(db, Kind.SETTLE, [each.removesuffix(SPOT_CHECK_SUFFIX) for each in spot_checks])


@cache
def _storing(dialect: str) -> sa.Insert:
    """A second try at an unscored response replaces the verdict, and adds to what it cost."""
    insert = upsert_in(dialect, scores)
    new = insert.excluded
    second_try = {
        "outcome": new.outcome,
        "unreadable": new.unreadable,
        "reason": new.reason,
        "input_tokens": scores.c.input_tokens + new.input_tokens,
        "output_tokens": scores.c.output_tokens + new.output_tokens,
        "cost": scores.c.cost + new.cost,
    }
    key = ["response", "judge"]
    return insert.on_conflict_do_update(index_elements=key, set_=second_try)


def _row(
    response: str, series: str, outcomes: Sequence[str], verdict: Verdict, is_unreadable: bool
) -> dict[str, Any]:
    usage = verdict.usage or Usage(0, 0)
    return {
        "response": response,
        "judge": series,
        "outcome": None if verdict.outcome is None else outcomes.index(verdict.outcome),
        "unreadable": is_unreadable if verdict.outcome is None else None,
        "reason": storable(verdict.reason) or None,
        "input_tokens": usage.input_tokens,
        "output_tokens": usage.output_tokens,
        "cost": _cost_nanos(verdict),
    }


def _cost_nanos(verdict: Verdict) -> int | None:
    """A judge that called no model was free. None if it called one whose price is unknown."""
    if verdict.cost is not None:
        return to_nanos(verdict.cost)
    if verdict.usage is None:
        return 0
    return None
