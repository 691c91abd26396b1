"""Writes in ways that both SQLite and PostgreSQL accept."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from pricing_plugin.ledger.database import Transaction

MAX_NAME_LENGTH = 300
"""Of ids, models and other labels."""
_MAX_TEXT_LENGTH = 2000
_ROWS_PER_INSERT = 32


def upsert(db: Transaction, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    """An insert that takes `ON CONFLICT`, which SQLAlchemy offers only for a named database."""
    return upsert_in(db.dialect.name, table)


def upsert_in(dialect: str, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    if dialect == "sqlite":
        return sqlite.insert(table)
    return postgresql.insert(table)


def insert_or_replace(
    db: Transaction, table: sa.Table, row: Mapping[str, Any], column: str
) -> None:
    """Insert the row or, if its key is taken, replace that one column."""
    insert = upsert(db, table).values(**row)
    replaced = {column: insert.excluded[column]}
    db.execute(insert.on_conflict_do_update(index_elements=list(table.primary_key), set_=replaced))


def add_to_counts(db: Transaction, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Add each row's numbers to the row with the same key, creating it if need be."""
    if not rows:
        return
    insert = upsert(db, table)
    counts = [column for column in table.c if not column.primary_key]
    sums = {column.name: column + insert.excluded[column.name] for column in counts}
    key = list(table.primary_key)
    db.execute(insert.on_conflict_do_update(index_elements=key, set_=sums), rows)


def insert_rows(db: Transaction, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows of plain text and numbers quickly, for a caller who is waiting."""
    if not rows:
        return
    if db.dialect.name != "sqlite":
        db.execute(table.insert(), rows)
        return
    # Straight to the driver: SQLAlchemy's layers take longer than SQLite does to write. Rows share
    # a statement, since after each one the thread has to wait for the interpreter's lock again.
    cursor = db.connection.cursor()
    columns = tuple(rows[0])
    for start in range(0, len(rows), _ROWS_PER_INSERT):
        group = rows[start : start + _ROWS_PER_INSERT]
        values = [row[column] for row in group for column in columns]
        cursor.execute(_sqlite_insert(table, columns, len(group)), values)


@cache
def _sqlite_insert(table: sa.Table, columns: tuple[str, ...], row_count: int) -> str:
    quote = sqlite.dialect().identifier_preparer.quote
    names = ", ".join(map(quote, columns))
    marks = ", ".join("?" * len(columns))
    rows = ", ".join([f"({marks})"] * row_count)
    return f"INSERT INTO {quote(table.name)} ({names}) VALUES {rows}"


def storable(text: str | None, limit: int = _MAX_TEXT_LENGTH) -> str | None:
    """The text, cut to `limit` and with the characters that a database refuses replaced.

    PostgreSQL refuses NUL, and neither takes half a surrogate pair. A vendor can send both.
    """
    if text is None:
        return None
    if len(text) <= limit and text.isascii() and "\0" not in text:
        return text
    without_nul = text[:limit].replace("\0", "\ufffd")
    return without_nul.encode(errors="replace").decode()


def all_storable(texts: list[str | None], limit: int = MAX_NAME_LENGTH) -> list[str | None]:
    """`storable` for a whole column, and quicker where all of it is clean."""
    present = list(filter(None, texts))
    joined = "".join(present)
    longest = max(map(len, present), default=0)
    if longest <= limit and joined.isascii() and "\0" not in joined:
        return texts
    return [storable(text, limit) for text in texts]
