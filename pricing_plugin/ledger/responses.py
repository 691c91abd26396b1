"""Writes responses, with their text and their first job, and reads that text back."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from pricing_plugin.ledger import awaited, days, links, schema
from pricing_plugin.ledger.database import Transaction
from pricing_plugin.ledger.dialects import MAX_NAME_LENGTH, insert_rows, storable, upsert
from pricing_plugin.ledger.for_ids import ForIds
from pricing_plugin.ledger.jobs import Kind, new_job
from pricing_plugin.ledger.schema import jobs, probe_quotas, responses, texts
from pricing_plugin.records import Prompt, Response, Source, State, Task
from pricing_plugin.times import day_number, from_micros, now, to_micros

_OPTIONAL_TASK_FIELDS = ("task_id", "reference", "tests", "preamble", "entry_point")
_LENIENT_JSON = json.JSONEncoder(default=str)

_WITH_TEXT = ForIds(
    sa.select(*responses.c["id", "judge", "requested_at"], texts.c.task, texts.c.answer)
    .add_columns(schema.links.c.continues)
    .select_from(responses.outerjoin(texts))
    .outerjoin(schema.links, schema.links.c.id == responses.c.id),
    responses.c.id,
)
_UPDATE = ForIds(responses.update(), responses.c.id)


@dataclass(frozen=True, eq=False)
class StoredResponse:
    """A response as a judge or a prober needs it."""

    id: str
    series: str | None
    """The series that it is scored and priced in."""
    requested_at: datetime
    task: Task | None
    answer: str | None
    """None if it was never kept, or was pruned."""
    continues: bool = False
    """Whether `task` holds only the end of a conversation, whose links hold the rest."""


def record(
    db: Transaction,
    agreement: str,
    series: str | None,
    batch: Sequence[Response],
    probe_cap: int = 0,
) -> None:
    """Store new responses and queue their jobs. At most `probe_cap` a day are sent for probes."""
    new = awaited.set_aside(db, agreement, _not_yet_recorded(db, batch))
    queued = []
    for response in new:
        if _needs_recalling(response):
            queued.append(new_job(agreement, Kind.RECALL, response.id))
        elif response.state is State.PENDING:
            kind = first_job(series, response.chance)
            queued.append(new_job(agreement, kind, response.id))
        elif _is_paid_unjudged(response):
            queued.append(new_job(agreement, Kind.SETTLE, response.id))
        if response.wants_probes and _take_quota(db, agreement, response.requested_at, probe_cap):
            queued.append(new_job(agreement, Kind.PROBE, response.id))
    insert_rows(db, responses, [_response_row(agreement, series, response) for response in new])
    insert_rows(db, texts, [_text_row(response) for response in new])
    insert_rows(db, jobs, queued)
    linked = [links.NewLink(each.id, each.requested_at, each.link) for each in new if each.link]
    links.add(db, agreement, linked)
    today = day_number(now())
    dated = {day_number(each.requested_at) for each in new if each.source is not Source.PROBE}
    days.touch(db, agreement, [day for day in dated if day < today])


def first_job(series: str | None, chance: float | None) -> Kind:
    """A response is judged first, unless there is no judge or a draw has yet to decide."""
    if series is None or chance is not None:
        return Kind.SETTLE
    return Kind.JUDGE


def existing(db: Transaction, ids: Collection[str]) -> set[str]:
    return set(db.scalars(sa.select(responses.c.id).where(responses.c.id.in_(ids))))


def with_vendor_id(db: Transaction, vendor_id: str) -> list[str]:
    """Our ids for the live responses that the vendor, or a log, calls by this one."""
    is_live = responses.c.source == Source.LIVE.value
    query = sa.select(responses.c.id).where(is_live, responses.c.vendor_id == vendor_id)
    return list(db.scalars(query))


def any_live(db: Transaction, agreement: str, vendor_ids: Collection[str] | None = None) -> bool:
    """Whether there is a live response at all or, given `vendor_ids`, one of those."""
    live = sa.exists().where(
        responses.c.agreement == agreement, responses.c.source == Source.LIVE.value
    )
    if vendor_ids is not None:
        live = live.where(responses.c.vendor_id.in_(vendor_ids))
    return bool(db.scalar(sa.select(live)))


def load(db: Transaction, ids: Collection[str]) -> list[StoredResponse]:
    rows = _WITH_TEXT.run(db, ids).all()
    return [
        StoredResponse(
            response_id,
            series,
            from_micros(requested_at),
            _task_from_json(task),
            json.loads(answer) if answer else answer,
            bool(continues),
        )
        for response_id, series, requested_at, task, answer, continues in rows
    ]


def plain_answers(db: Transaction, ids: Collection[str]) -> dict[str, str]:
    """The answers whose text accounts for all of their visible tokens, by response."""
    query = sa.select(texts.c.response, texts.c.answer).where(
        texts.c.response.in_(ids), texts.c.is_all_text
    )
    return {row.response: json.loads(row.answer) for row in db.execute(query)}


def update(db: Transaction, ids: Collection[str], **values: object) -> None:
    assert all(name in responses.c for name in values), "a misspelt column would be ignored"
    if ids:
        _UPDATE.run(db, ids, **values)


def set_state(db: Transaction, ids: Collection[str], state: State) -> None:
    update(db, ids, state=state.value)


def task_json(task: Task | None) -> str | None:
    """JSON escapes the characters that a database refuses, so text comes back as it went in."""
    if task is None:
        return None
    fields = {"messages": task.prompt.messages, "params": task.prompt.params}
    for name in _OPTIONAL_TASK_FIELDS:
        value = getattr(task, name)
        if value is not None:
            fields[name] = value
    return _LENIENT_JSON.encode(fields)


def _task_from_json(text: str | None) -> Task | None:
    if text is None:
        return None
    fields = json.loads(text)
    prompt = Prompt(fields.pop("messages"), fields.pop("params"))
    if isinstance(fields.get("reference"), list):
        fields["reference"] = tuple(fields["reference"])
    return Task(prompt, **fields)


def _needs_recalling(response: Response) -> bool:
    if response.link is None or not response.link.continues:
        return False
    return response.state is State.PENDING or response.may_be_at_par


def _is_paid_unjudged(response: Response) -> bool:
    """At par, even an error may be charged for. A probe or a spot check is never paid."""
    is_metered = response.state is State.METERED and response.source is Source.LIVE
    return is_metered or response.may_be_at_par


def _not_yet_recorded(db: Transaction, batch: Sequence[Response]) -> Sequence[Response]:
    """Leave out a response whose `recorded_as` names one that the ledger holds."""
    claimed_ids = [response.recorded_as for response in batch if response.recorded_as]
    if not claimed_ids:
        return batch
    recorded = existing(db, claimed_ids)
    return [response for response in batch if response.recorded_as not in recorded]


def _response_row(agreement: str, series: str | None, response: Response) -> dict[str, Any]:
    generation = response.generation
    usage = generation.usage
    task = response.task
    return {
        "id": response.id,
        "agreement": agreement,
        "source": response.source.value,
        "state": response.state.value,
        "requested_at": to_micros(response.requested_at),
        "imported": False,
        "judge": series,
        "candidate": response.candidate if response.source is Source.PROBE else None,
        "prompt_key": task.prompt.key if task else None,
        "task_id": storable(task.task_id, MAX_NAME_LENGTH) if task else None,
        "chance": response.chance,
        "spot_checked": response.spot_checked,
        "requested_model": storable(response.requested_model),
        "served_model": storable(generation.model, MAX_NAME_LENGTH),
        "vendor_id": storable(generation.vendor_id, MAX_NAME_LENGTH),
        "input_tokens": usage.input_tokens,
        "output_tokens": usage.output_tokens,
        "cached_tokens": usage.cached_tokens,
        "cache_write_tokens": usage.cache_write_tokens,
        "reasoning_tokens": usage.reasoning_tokens,
        "cache_write_1h_tokens": usage.cache_write_1h_tokens,
        "input_audio_tokens": usage.input_audio_tokens,
        "output_audio_tokens": usage.output_audio_tokens,
        "service_tier": usage.service_tier.value if usage.service_tier else None,
        "raw_usage": None if usage.raw is None else _LENIENT_JSON.encode(usage.raw),
        "finish_reason": storable(generation.finish_reason, MAX_NAME_LENGTH),
        "error": storable(response.error),
        "why_metered": response.why_metered.value if response.why_metered else None,
    }


def _text_row(response: Response) -> dict[str, Any]:
    return {
        "response": response.id,
        "task": task_json(response.task),
        "answer": json.dumps(response.generation.text),
        "is_all_text": response.generation.is_all_text,
    }


def _take_quota(db: Transaction, agreement: str, time: datetime, cap: int) -> bool:
    """Use one of the day's `cap` turns to probe. False if none is left."""
    if cap <= 0:
        return False
    used = probe_quotas.c.used
    first_use = upsert(db, probe_quotas).values(agreement=agreement, day=day_number(time), used=1)
    take = first_use.on_conflict_do_update(
        index_elements=["agreement", "day"], set_={"used": used + 1}, where=used < cap
    )
    return db.scalar(take.returning(used)) is not None
