"""Statements on a batch of rows that are named by their ids."""

import json
from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from pricing_plugin.ledger.database import Transaction

_IDS_IN_JSON = sa.select(sa.func.json_each(sa.bindparam("ids")).table_valued("value").c.value)


class ForIds:
    """Make one when a module is imported: to build a statement takes longer than to run it."""

    def __init__(
        self,
        statement: "sa.Select[*tuple[Any, ...]] | sa.Update | sa.Delete",
        id_column: sa.ColumnElement[str],
    ) -> None:
        # SQLAlchemy is slow to bind hundreds of parameters, and SQLite can read them from one.
        self._on_sqlite = statement.where(id_column.in_(_IDS_IN_JSON))
        self._on_postgresql = statement.where(id_column.in_(sa.bindparam("ids", expanding=True)))

    def run(
        self, db: Transaction, ids: Collection[str], **parameters: object
    ) -> "sa.CursorResult[*tuple[Any, ...]]":
        """In an update, a parameter with the name of a column is that column's new value."""
        if db.dialect.name == "sqlite":
            return db.execute(self._on_sqlite, {"ids": json.dumps(list(ids)), **parameters})
        return db.execute(self._on_postgresql, {"ids": list(ids), **parameters})
