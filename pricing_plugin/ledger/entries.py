"""Reads responses with their scores and payments, in the order of their requests."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

import sqlalchemy as sa

from pricing_plugin.ledger import agreements, contracts
from pricing_plugin.ledger.allowance import charged_shares
from pricing_plugin.ledger.database import Transaction
from pricing_plugin.ledger.for_ids import ForIds
from pricing_plugin.ledger.samples import UNSCORED, Stratum, mean_nanos, samples
from pricing_plugin.ledger.schema import IS_OWN_SCORE, NO_CONTRACT, payments, responses, scores
from pricing_plugin.records import IssuedContract, Source, State, spot_check_id
from pricing_plugin.times import MICROS_PER_DAY, Period, from_micros, to_micros
from pricing_plugin.usage import Usage, tier_named

_ROWS_PER_FETCH = 2000


class Entry(NamedTuple):
    """One response, with its score and its payment if it has them."""

    id: str
    source: str
    state: str
    micros: int
    """When it was requested."""
    series: str | None
    """The series that it is scored and priced in."""
    candidate: str | None
    prompt_key: str | None
    task_id: str | None
    sampled: bool | None
    """Whether it was drawn. None where there is no draw, or it is still to come."""
    chance: float | None
    """Its probability of being drawn."""
    spot_checked: bool | None
    drawn_by_vendor_id: bool | None
    batch: int
    """The import that added it, or 0."""
    requested_model: str | None
    served_model: str | None
    vendor_id: str | None
    input_tokens: int | None
    output_tokens: int | None
    cached_tokens: int | None
    cache_write_tokens: int | None
    reasoning_tokens: int | None
    cache_write_1h_tokens: int | None
    input_audio_tokens: int | None
    output_audio_tokens: int | None
    service_tier: str | None
    raw_usage: str | None
    error: str | None
    why_metered: str | None
    """A `WhyMetered`, or None where the contract covers it."""
    score: int | None
    """The outcome's place on the scale, after any correction."""
    judged_score: int | None
    unreadable: bool | None
    """None until a judge has failed on it. Then, whether its answer was the cause."""
    reason: str | None
    judge_input_tokens: int | None
    judge_output_tokens: int | None
    judge_nanos: int | None
    contract: int | None
    retroactive: bool | None
    nanos: int | None
    """Its payment."""
    agreed_nanos: int | None
    """At par, the part of that which is the agreed price."""
    counted_outcome: int | None
    """At par, the place on the scale that its adjustment is for; an error counts as the worst."""
    spot_outcome: int | None
    """At par, what that was compared with, unless it was the probes' mean."""
    faults: int | None
    """At par, how much of the allowance it uses, in millionths of a response."""
    edits: int | None
    """At par or metered, how many edits of the terms its price follows from."""
    outcome: str | None
    """The name that the scale gives to `score`."""

    @property
    def requested_at(self) -> datetime:
        return from_micros(self.micros)

    @property
    def day(self) -> int:
        return self.micros // MICROS_PER_DAY

    @property
    def stratum(self) -> Stratum:
        return Stratum(self.contract or NO_CONTRACT, self.day, self.batch)

    @property
    def sample_outcome(self) -> int | None:
        """What it counts as in its sample. A correction counts only where the judge gave none."""
        if not self.sampled:
            return None
        if self.judged_score is not None:
            return self.judged_score
        return UNSCORED if self.score is None else self.score

    @property
    def is_error(self) -> bool:
        return self.state in (State.FAILED, State.INTERRUPTED)

    @property
    def adjustment_nanos(self) -> int:
        """What quality adds to the agreed price. There is none on the outcome basis."""
        if self.nanos is None or self.agreed_nanos is None:
            return 0
        return self.nanos - self.agreed_nanos

    @property
    def usage(self) -> Usage:
        return Usage(
            self.input_tokens,
            self.output_tokens,
            self.cached_tokens,
            self.cache_write_tokens,
            self.reasoning_tokens,
            cache_write_1h_tokens=self.cache_write_1h_tokens,
            input_audio_tokens=self.input_audio_tokens,
            output_audio_tokens=self.output_audio_tokens,
            service_tier=tier_named(self.service_tier),
        )


# In the order of Entry's fields. Only the last of those, `outcome`, is not a column.
_ENTRIES = sa.select(
    responses.c.id,
    responses.c.source,
    responses.c.state,
    responses.c.requested_at.label("micros"),
    responses.c.judge,
    responses.c.candidate,
    responses.c.prompt_key,
    responses.c.task_id,
    responses.c.sampled,
    responses.c.chance,
    responses.c.spot_checked,
    responses.c.drawn_by_vendor_id,
    sa.func.coalesce(responses.c.batch, 0).label("batch"),
    responses.c.requested_model,
    responses.c.served_model,
    responses.c.vendor_id,
    responses.c.input_tokens,
    responses.c.output_tokens,
    responses.c.cached_tokens,
    responses.c.cache_write_tokens,
    responses.c.reasoning_tokens,
    responses.c.cache_write_1h_tokens,
    responses.c.input_audio_tokens,
    responses.c.output_audio_tokens,
    responses.c.service_tier,
    responses.c.raw_usage,
    responses.c.error,
    responses.c.why_metered,
    sa.func.coalesce(responses.c.corrected_outcome, scores.c.outcome).label("score"),
    scores.c.outcome.label("judged_score"),
    scores.c.unreadable,
    scores.c.reason,
    scores.c.input_tokens.label("judge_input_tokens"),
    scores.c.output_tokens.label("judge_output_tokens"),
    scores.c.cost.label("judge_nanos"),
    sa.func.nullif(payments.c.contract, NO_CONTRACT).label("contract"),
    payments.c.retroactive,
    payments.c.amount.label("nanos"),
    payments.c.agreed.label("agreed_nanos"),
    payments.c.counted_outcome,
    payments.c.spot_outcome,
    payments.c.faults,
    payments.c.edits,
).select_from(responses.outerjoin(scores, IS_OWN_SCORE).outerjoin(payments))
_ENTRIES_BY_ID = ForIds(_ENTRIES, responses.c.id)

# A row is read by position, which is much quicker than by name.
_SERIES_POSITION = Entry._fields.index("series")
_SCORE_POSITION = Entry._fields.index("score")


def entries(db: Transaction, agreement: str, source: Source, period: Period) -> Iterator[Entry]:
    """Stream the responses that were requested in the period."""
    return _read(db, agreement, within(agreement, source, period))


def entry(db: Transaction, response: str) -> tuple[str, Entry] | None:
    """One response, with the name of its agreement."""
    has_id = responses.c.id == response
    agreement = db.scalar(sa.select(responses.c.agreement).where(has_id))
    if agreement is None:
        return None
    (found,) = _read(db, agreement, has_id)
    return agreement, found


def entries_with_ids(db: Transaction, agreement: str, ids: Collection[str]) -> list[Entry]:
    """Some of the agreement's responses, in the order of their requests."""
    return list(_read(db, agreement, responses.c.id.in_(ids)))


def as_stored(db: Transaction, ids: Collection[str]) -> list[Entry]:
    """Some responses, without the outcome's name, an estimate, or what the allowance forgives."""
    rows = _ENTRIES_BY_ID.run(db, ids).all()
    return [Entry._make((*row, None)) for row in rows]


def spot_checks_of(db: Transaction, live: Collection[Entry]) -> dict[str, Entry]:
    """The spot checks that have been made, by the id of the live response."""
    live_ids = {spot_check_id(each.id): each.id for each in live if each.sampled}
    if not live_ids:
        return {}
    return {live_ids[check.id]: check for check in as_stored(db, live_ids)}


def within(agreement: str, source: Source, period: Period) -> sa.ColumnElement[bool]:
    """Selects the agreement's responses from one source that were requested in the period."""
    start, end = period
    conditions = [responses.c.agreement == agreement, responses.c.source == source.value]
    if start is not None:
        conditions.append(responses.c.requested_at >= to_micros(start))
    if end is not None:
        conditions.append(responses.c.requested_at < to_micros(end))
    return sa.and_(*conditions)


def after_allowance(fault: Entry, charged_share: Fraction | int) -> Entry:
    """An error or an unreadable answer, with only a share of its adjustment charged."""
    charged = round(fault.adjustment_nanos * charged_share)
    return fault._replace(nanos=(fault.agreed_nanos or 0) + charged)


def _read(db: Transaction, agreement: str, which: sa.ColumnElement[bool]) -> Iterator[Entry]:
    """Stream entries, with the outcome's name and the payments that depend on the whole day."""
    scales = agreements.scales(db)
    issued = contracts.by_version(db, agreement)
    estimates = _estimates(db, agreement, issued)
    charged = charged_shares(db, agreement, issued)
    query = _ENTRIES.where(which).order_by(responses.c.requested_at, responses.c.id)
    with db.execute(query.execution_options(yield_per=_ROWS_PER_FETCH)) as rows:
        for row in rows:
            outcome = None
            score = row[_SCORE_POSITION]
            if score is not None:
                scale = scales[row[_SERIES_POSITION]]
                # A damaged ledger may hold a score that is off its scale.
                if score < len(scale):
                    outcome = scale[score]
            found = Entry._make((*row, outcome))
            if found.state == State.ESTIMATED:
                found = found._replace(nanos=estimates.get(found.stratum))
            elif found.faults:
                found = after_allowance(found, charged.get((found.contract or 0, found.day), 1))
            yield found


def _estimates(
    db: Transaction, agreement: str, issued: Mapping[int, IssuedContract]
) -> dict[Stratum, int]:
    """What an `estimated` response is paid."""
    return {
        stratum: mean_nanos(issued[stratum.contract].payments, sample)
        for stratum, sample in samples(db, agreement).items()
        if stratum.contract in issued
    }
