"""Opens the ledger, brings it to the current format, and hands out transactions."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Self, TypeAlias

import sqlalchemy as sa

from pricing_plugin.errors import LedgerError
from pricing_plugin.ledger import engines, revisions

Transaction: TypeAlias = sa.Connection

_ONE_VIEW = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"


class Ledger:
    """An open ledger, which threads may share."""

    def __init__(self, url: str, *, lock_wait: float | None = None, as_it_is: bool = False) -> None:
        """Give `lock_wait`, in seconds, where a caller waits. It shortens every timeout.

        With `as_it_is`, nothing is created or migrated.
        """
        self._engine = engines.create(url, lock_wait)
        self._lock_wait = engines.sqlite_lock_wait(lock_wait)
        self._writer_lock = threading.Lock()
        self._idle_writers: list[sa.Connection] = []
        """At most one. It is a list because `pop` hands a connection to one thread only."""
        self.is_sqlite = self._engine.dialect.name == "sqlite"
        self.name = engines.display_name(self._engine)
        if as_it_is:
            return
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    @contextmanager
    def read(self) -> Iterator[Transaction]:
        """One consistent view, which blocks no writer."""
        with self.connect("read") as db, db.begin():
            if self.is_sqlite:
                db.connection.cursor().execute("BEGIN")
            else:
                # Even a gateway reads for long, for its report and its daily sums.
                lifted = engines.lifting(db, "statement_timeout")
                db.exec_driver_sql("; ".join([_ONE_VIEW, *lifted]))
            yield db

    @contextmanager
    def write(self, connection: sa.Connection | None = None) -> Iterator[Transaction]:
        """All or nothing, and on disk when the block ends."""
        borrowed = nullcontext(connection) if connection else self._connect_to_write()
        with self._turn_to_write(), borrowed as db, db.begin():
            if self.is_sqlite:
                # Under contention a plain BEGIN fails at its first write, instead of waiting.
                db.connection.cursor().execute("BEGIN IMMEDIATE")
            yield db

    def close(self) -> None:
        if connection := self._take_idle_writer():
            connection.close()
        self._engine.dispose()

    def forget_connections(self) -> None:
        """For the child of a fork, whose connections are its parent's."""
        self._engine.dispose(close=False)
        self._idle_writers = []
        self._writer_lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def connect(self, verb: str) -> Iterator[sa.Connection]:
        """A connection with no transaction, for work that needs several in a row.

        A database's error inside the block becomes "Cannot `verb` the ledger".
        """
        with self._errors_worded(verb), self._engine.connect() as connection:
            yield connection

    @contextmanager
    def _connect_to_write(self) -> Iterator[sa.Connection]:
        """SQLite's one writer keeps its connection: the pool would add a sixth to a small write."""
        if not self.is_sqlite:
            with self.connect("write") as connection:
                yield connection
            return
        with self._errors_worded("write"):
            connection = self._take_idle_writer() or self._engine.connect()
            try:
                yield connection
            except BaseException:
                connection.close()
                raise
            self._idle_writers.append(connection)

    def _take_idle_writer(self) -> sa.Connection | None:
        try:
            return self._idle_writers.pop()
        except IndexError:
            return None

    @contextmanager
    def _errors_worded(self, verb: str) -> Iterator[None]:
        driver_error = self._engine.dialect.loaded_dbapi.Error
        try:
            yield
        except (sa.exc.DBAPIError, sa.exc.TimeoutError, driver_error) as error:
            original = getattr(error, "orig", error)
            cause = str(original).strip().splitlines()[0]
            raise LedgerError(f"Cannot {verb} the ledger {self.name}: {cause}.") from error

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        """Queue this process's threads. SQLite's own writers wait by sleeping and trying again."""
        if not self.is_sqlite:
            yield
            return
        if not self._writer_lock.acquire(timeout=self._lock_wait):
            raise LedgerError(f"Cannot write the ledger {self.name}: database is locked.")
        try:
            yield
        finally:
            self._writer_lock.release()

    def _prepare(self) -> None:
        if self.is_sqlite:
            engines.create_private_file(self.name)
        # Before anything is written, so that a database that is refused stays untouched.
        with self.read() as db:
            is_current = revisions.is_current(db, self.name)
        if self.is_sqlite:
            with self.connect("open") as connection:
                engines.use_write_ahead_log(connection, engines.SQLITE_LOCK_WAIT_SECONDS)
        if not is_current:
            with self.write() as db:
                revisions.upgrade(db, self.name)
