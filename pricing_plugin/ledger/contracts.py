"""Issued contracts and their approvals, which are only ever added."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from pricing_plugin.errors import LedgerError
from pricing_plugin.ledger import certificates, terms
from pricing_plugin.ledger.database import Transaction
from pricing_plugin.ledger.schema import approvals, contracts
from pricing_plugin.money import from_nanos, to_nanos
from pricing_plugin.records import IssuedContract, fingerprint
from pricing_plugin.times import from_micros, to_micros

_IN_ORDER = (
    sa.select(contracts)
    .where(contracts.c.agreement == sa.bindparam("agreement"))
    .order_by(contracts.c.version)
)


def add(db: Transaction, agreement: str, contract: IssuedContract) -> None:
    # The fingerprint is taken from this dict, so its keys are part of the ledger's format.
    row = {
        "agreement": agreement,
        "version": contract.version,
        "judge": contract.series,
        "target": contract.target,
        "outcomes": list(contract.outcomes),
        "payments": [to_nanos(payment) for payment in contract.payments],
        "certified": contract.certified,
        "counts": {model: list(counts) for model, counts in contract.counts.items()},
        "terms": dict(contract.terms),
        "reason": contract.reason,
        "issued_at": to_micros(contract.issued_at),
        "effective_from": to_micros(contract.effective_from),
    }
    db.execute(contracts.insert().values(**row, fingerprint=fingerprint(row)))


def add_approval(
    db: Transaction, agreement: str, version: int, time: datetime, effective_from: datetime
) -> None:
    row = {
        "agreement": agreement,
        "contract": version,
        "approved_at": to_micros(time),
        "effective_from": to_micros(effective_from),
    }
    db.execute(approvals.insert().values(row))


def issued(db: Transaction, agreement: str) -> list[IssuedContract]:
    """The agreement's contracts, oldest first. `certified` is as it was at their issue."""
    try:
        found = [_contract(row) for row in _rows(db, agreement)]
        return _with_lapses(db, agreement, _with_approvals(db, agreement, found))
    except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError):
        raise LedgerError(f'A contract of "{agreement}" is damaged. `verify` names it.') from None


def any_issued(db: Transaction, agreement: str) -> bool:
    return bool(db.scalar(sa.select(sa.exists().where(contracts.c.agreement == agreement))))


def by_version(db: Transaction, agreement: str) -> dict[int, IssuedContract]:
    return {contract.version: contract for contract in issued(db, agreement)}


def altered(db: Transaction, agreement: str) -> list[int]:
    """The versions that no longer match the fingerprint taken when they were issued."""
    versions = []
    for row in _rows(db, agreement):
        when_issued = row.pop("fingerprint")
        if fingerprint(row) != when_issued:
            versions.append(row["version"])
    return versions


def _with_approvals(
    db: Transaction, agreement: str, found: list[IssuedContract]
) -> list[IssuedContract]:
    if not any(contract.needs_approval for contract in found):
        return found
    rows = db.execute(sa.select(approvals).where(approvals.c.agreement == agreement))
    starts = {row.contract: from_micros(row.effective_from) for row in rows}
    latest_in_series = {contract.series: contract.version for contract in found}
    result = []
    for contract in found:
        latest = latest_in_series[contract.series]
        if not contract.needs_approval:
            result.append(contract)
        elif contract.version in starts:
            result.append(replace(contract, effective_from=starts[contract.version]))
        elif contract.version == latest:
            result.append(replace(contract, is_waiting=True))
        else:
            result.append(replace(contract, is_waiting=True, superseded_by=latest))
    return result


def _with_lapses(
    db: Transaction, agreement: str, found: list[IssuedContract]
) -> list[IssuedContract]:
    if not any(contract.certified for contract in found):
        return found
    edits = terms.edits(db, agreement)
    result = []
    for contract in found:
        lapse = None
        if contract.certified:
            lapse = certificates.lapses_at(db, agreement, contract, edits)
        result.append(replace(contract, certified_until=lapse))
    return result


def _rows(db: Transaction, agreement: str) -> list[dict[str, Any]]:
    rows = db.execute(_IN_ORDER, {"agreement": agreement})
    return [dict(row) for row in rows.mappings()]


def _contract(row: dict[str, Any]) -> IssuedContract:
    return IssuedContract(
        version=row["version"],
        series=row["judge"],
        target=row["target"],
        outcomes=tuple(row["outcomes"]),
        payments=tuple(map(from_nanos, row["payments"])),
        certified=row["certified"],
        counts=row["counts"],
        terms=row["terms"],
        reason=row["reason"],
        issued_at=from_micros(row["issued_at"]),
        effective_from=from_micros(row["effective_from"]),
    )
