"""Bulk imports. Rows wait in a temporary table, which locks nothing, and enter the ledger in one transaction."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import sqlalchemy as sa

from pricing_plugin.ledger import agreements, scores
from pricing_plugin.ledger.database import Ledger, Transaction
from pricing_plugin.ledger.entries import within
from pricing_plugin.ledger.schema import jobs, responses, texts
from pricing_plugin.ledger.schema import scores as verdicts
from pricing_plugin.ledger.statements import upsert
from pricing_plugin.records import Source
from pricing_plugin.times import MICROS_PER_DAY, Period, from_micros

Columns = Mapping[str, Sequence[Any]]
"""Rows to import, as one list per column of the waiting table. A column that is left out is null."""

_COPIED = [each.name for each in responses.c if each.name not in ("id", "agreement", "source", "imported", "judge")]


def _waiting_table(name: str) -> sa.Table:
    return sa.Table(
        name,
        sa.MetaData(),
        sa.Column("id", sa.Text),  # follows from the row's content, so that a second import finds it taken
        *(sa.Column(each, responses.c[each].type) for each in _COPIED),
        *(sa.Column(each, texts.c[each].type) for each in ("task", "answer", "is_all_text")),
        sa.Column("outcome", sa.Integer),
        sa.Column("job", sa.Text),
        prefixes=["TEMPORARY"],
    )


_NAMED, _NAMELESS = _waiting_table("import_named"), _waiting_table("import_nameless")


class Imported(NamedTuple):
    read: int
    added: int


class Import:
    def __init__(self, ledger: Ledger, connection: sa.Connection) -> None:
        self._ledger, self._connection = ledger, connection
        self._read = 0
        self._filled: set[str] = set()

    def stage(self, columns: Columns, *, nameless: bool) -> None:
        """Equal rows with an id of the vendor's are one response. Equal `nameless` rows are that many."""
        kept = {name: values for name, values in columns.items() if values.count(None) < len(values)}
        if not kept:
            return
        self._filled.update(kept)
        self._read += len(columns["id"])
        into, rows = f"{(_NAMELESS if nameless else _NAMED).name} ({', '.join(kept)})", zip(*kept.values(), strict=True)
        # Straight to the driver: SQLAlchemy's handling of parameters would double the time of a large import.
        with self._connection.begin():
            if self._ledger.is_sqlite:
                self._connection.exec_driver_sql("BEGIN")
                self._connection.exec_driver_sql(f"INSERT INTO {into} VALUES ({','.join('?' * len(kept))})", list(rows))
                return
            with self._connection.connection.cursor().copy(f"COPY {into} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)

    def commit(self, agreement: str, source: Source, judge: str | None) -> Imported:
        if not self._read:
            return Imported(0, 0)
        with self._connection.begin():
            self._number_the_nameless(self._connection)
        with self._ledger.write(self._connection) as db:
            agreements.lock(db, agreement)
            if source is Source.LIVE:
                _drop_those_recorded(db, agreement)
            db.execute(_NAMED.delete().where(sa.exists().where(responses.c.id == _NAMED.c.id)))
            added = self._insert(db, agreement, source, judge)
        return Imported(self._read, added)

    def _number_the_nameless(self, db: Transaction) -> None:
        """The third of equal rows is the third in an overlapping file too."""
        c = _NAMELESS.c
        numbered = c.id + "." + sa.cast(sa.func.row_number().over(partition_by=c.id), sa.Text)
        db.execute(_NAMED.insert().from_select(list(_NAMED.c), sa.select(numbered, *list(c)[1:])))

    def _insert(self, db: Transaction, agreement: str, source: Source, judge: str | None) -> int:
        c = _NAMED.c

        def copy(table: sa.Table, where: Any, **values: Any) -> int:
            chosen = sa.select(*(sa.literal(v) if isinstance(v, str | int) else v for v in values.values())).where(
                where
            )
            insert = upsert(db, table).from_select(list(values), chosen).on_conflict_do_nothing()
            return db.execute(insert, execution_options={"preserve_rowcount": True}).rowcount

        fixed = {
            "agreement": agreement,
            "source": source.value,
            "imported": True,
            **({"judge": judge} if judge else {}),
        }
        added = copy(
            responses, sa.true(), id=c.id, **fixed, **{name: c[name] for name in _COPIED if name in self._filled}
        )
        if "answer" in self._filled:
            copy(texts, c.answer.is_not(None), response=c.id, task=c.task, answer=c.answer, is_all_text=c.is_all_text)
        if "job" in self._filled:
            copy(
                jobs,
                c.job.is_not(None),
                response=c.id,
                kind=c.job,
                agreement=agreement,
                due_at=0,
                leased=False,
                attempts=0,
            )
        if "outcome" in self._filled:
            free = {"input_tokens": 0, "output_tokens": 0, "cost": 0}
            copy(verdicts, c.outcome.is_not(None), response=c.id, judge=judge, outcome=c.outcome, **free)
            if source is Source.PROBE:
                scores.count_probes(db, responses.c.id.in_(sa.select(c.id)))
        return added


@contextmanager
def importing(ledger: Ledger) -> Iterator[Import]:
    with ledger.connect("write") as connection:
        connection.detach()  # closed at the end, and its temporary tables with it
        with connection.begin():
            for table in (_NAMED, _NAMELESS):
                table.create(connection)
        yield Import(ledger, connection)


def _drop_those_recorded(db: Transaction, agreement: str) -> None:
    """A log may hold what the gateway recorded too: the same id and tokens, at about the same time."""
    ours, theirs = responses.c, _NAMED.c
    first, last = db.execute(sa.select(sa.func.min(theirs.requested_at), sa.func.max(theirs.requested_at))).one()
    near = within(
        agreement, Source.LIVE, Period(from_micros(first - MICROS_PER_DAY), from_micros(last + MICROS_PER_DAY))
    )
    if not db.scalar(sa.select(sa.exists().where(near, ~ours.imported))):
        return
    for key in (ours.vendor_id, ours.id):
        recorded = sa.select(key, ours.input_tokens, ours.output_tokens).where(near, ~ours.imported)
        db.execute(
            _NAMED.delete().where(sa.tuple_(theirs.vendor_id, theirs.input_tokens, theirs.output_tokens).in_(recorded))
        )
