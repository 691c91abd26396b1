"""Prices live responses, each once, by the contract in force when it was requested."""

from collections.abc import Sequence
from decimal import Decimal

from pricing_plugin.ledger import (
    Transaction,
    agreements,
    contracts,
    entries,
    jobs,
    payments,
    responses,
    scores,
)
from pricing_plugin.ledger.entries import Entry
from pricing_plugin.ledger.jobs import Kind
from pricing_plugin.money import to_nanos
from pricing_plugin.pipeline.billing import par
from pricing_plugin.pipeline.billing.by_outcome import pay_by_outcome
from pricing_plugin.pipeline.billing.drawing import draw
from pricing_plugin.pipeline.billing.rates import RateCard
from pricing_plugin.pipeline.calibration.in_force import contract_at
from pricing_plugin.pipeline.workspace import Agreement
from pricing_plugin.records import Basis, IssuedContract, State
from pricing_plugin.times import now

_BATCH = 500


def settle(agreement: Agreement) -> int:
    """Pay what can be paid of one batch, and put off the rest. Return the batch's size."""
    name = agreement.name
    with agreement.ledger.read() as db:
        if not jobs.due(db, name, Kind.SETTLE, 1):
            return 0
    with agreement.ledger.write() as db:
        agreements.lock(db, name)
        batch = entries.as_stored(db, jobs.due(db, name, Kind.SETTLE, _BATCH))
        settle_batch(db, agreement, batch)
    return len(batch)


def settle_batch(db: Transaction, agreement: Agreement, batch: Sequence[Entry]) -> None:
    """The caller holds the agreement's lock."""
    batch = draw(db, agreement.name, batch)
    issued = contracts.issued(db, agreement.name)
    time = now()
    due: dict[Basis, list[tuple[Entry, IssuedContract]]] = {basis: [] for basis in Basis}
    metered = []
    to_judge = []
    never_paid = []
    without_contract = []
    for response in batch:
        requested_at = response.requested_at
        contract = contract_at(issued, response.series, requested_at)
        basis = contract.basis if contract else agreement.terms_at(requested_at).basis
        if response.state == State.METERED:
            metered.append(response)
        elif _needs_verdict(response, basis):
            to_judge.append(response)
        elif basis is Basis.OUTCOME and _is_never_paid(response):
            never_paid.append(response.id)
        elif requested_at > time:  # a contract may yet take effect before then
            jobs.postpone(db, Kind.SETTLE, [response.id], requested_at)
        elif contract is None:
            without_contract.append(response)
        else:
            due[basis].append((response, contract))

    _pay_metered(db, agreement, metered)
    _send_to_judge(db, agreement.name, to_judge)
    jobs.finish(db, Kind.SETTLE, never_paid)
    pay_by_outcome(db, agreement.name, due[Basis.OUTCOME])
    _pay_at_par(db, agreement, due[Basis.PAR])
    if not without_contract:
        return
    todays_series = agreement.read_terms().at(time).series
    if todays_series and contract_at(issued, todays_series, time):
        _move_to_series(db, agreement.name, todays_series, without_contract)
    else:  # they wait until a contract is issued
        jobs.postpone(db, Kind.SETTLE, [response.id for response in without_contract], None)


def _needs_verdict(response: Entry, basis: Basis) -> bool:
    has_verdict = response.score is not None or response.unreadable is not None
    if has_verdict or response.state != State.PENDING or response.series is None:
        return False
    if basis is Basis.PAR:
        return not par.is_left_out(response)
    return response.sampled is not False


def _is_never_paid(response: Entry) -> bool:
    """On the outcome basis. One that was drawn goes on, since it counts in its sample."""
    return response.is_error or (response.state == State.UNSCORED and not response.sampled)


def _pay_metered(db: Transaction, agreement: Agreement, due: Sequence[Entry]) -> None:
    """One whose usage or price is unknown waits."""
    if not due:
        return
    rates = RateCard(agreement)
    payable = []
    waiting = []
    for response in due:
        amount = rates.amount(response)
        if amount is None:
            waiting.append(response.id)
        else:
            payable.append(payments.metered(response, to_nanos(amount), rates.edits))
    payments.pay(db, agreement.name, payable)
    jobs.postpone(db, Kind.SETTLE, waiting, None)


def _send_to_judge(db: Transaction, name: str, group: Sequence[Entry]) -> None:
    """A verdict queues its response for settlement again."""
    ids = [response.id for response in group]
    jobs.finish(db, Kind.SETTLE, ids)
    jobs.add(db, name, Kind.JUDGE, ids)


def _pay_at_par(
    db: Transaction, agreement: Agreement, due: Sequence[tuple[Entry, IssuedContract]]
) -> None:
    """A response waits while its spot check or its agreed price is missing."""
    if not due:
        return
    rates = RateCard(agreement)
    spot_checks = entries.spot_checks_of(db, [response for response, _ in due])
    payable = []
    waiting = []
    for response, contract in due:
        spot_check = spot_checks.get(response.id)
        if spot_check and spot_check.series != contract.series and _can_be_judged(spot_check):
            scores.judge_again(db, agreement.name, contract.series, [spot_check.id])
            continue
        comparison = par.compare(response, spot_check)
        agreed = _agreed_amount(response, rates)
        if comparison is None or agreed is None:
            waiting.append(response)
        else:
            payment = par.payment_at_par(response, contract, comparison, to_nanos(agreed))
            payable.append(payment._replace(edits=rates.edits))
    payments.pay(db, agreement.name, payable)
    jobs.postpone(db, Kind.SETTLE, [response.id for response in waiting], None)
    unreadable = [response.id for response in waiting if response.unreadable]
    responses.set_state(db, unreadable, State.PENDING)


def _can_be_judged(spot_check: Entry) -> bool:
    return not spot_check.is_error and spot_check.state != State.METERED


def _agreed_amount(response: Entry, rates: RateCard) -> Decimal | None:
    if not par.is_owed_its_price(response):
        return Decimal(0)
    amount = rates.amount(response)
    if amount is None and response.is_error:
        return Decimal(0)  # a stream that was cut short never gave its usage, and never will
    return amount


def _move_to_series(db: Transaction, name: str, series: str, group: Sequence[Entry]) -> None:
    """Move responses whose own series never had a contract to the series that has one."""
    unjudged = {each.id for each in group if each.sampled is False or each.is_error}
    responses.update(db, unjudged, judge=series)
    to_judge = [each.id for each in group if each.id not in unjudged]
    if to_judge:
        scores.judge_again(db, name, series, to_judge)
