import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from pricing_plugin.config import load_config
from pricing_plugin.errors import LedgerError
from pricing_plugin.ledger import Ledger
from pricing_plugin.ledger.schema import metadata
from tests.support.project import COMMAND

RELEASED_FORMATS = sorted(Path(__file__).parent.glob("format_*.sql"))


def test_the_migrations_build_the_schema(books):
    with Ledger(load_config().ledger) as ledger, ledger.read() as db:
        assert compare_metadata(MigrationContext.configure(db), metadata) == []


def test_eight_processes_can_open_a_new_ledger_at_once(books):
    processes = [books.spawn("contracts", stderr=subprocess.STDOUT) for _ in range(8)]
    exit_codes = [process.wait() for process in processes]
    assert exit_codes == [0] * 8, (books.folder / "output.txt").read_text()
    assert books.sql("SELECT name FROM agreements") == [("support",)]


def test_a_ledger_from_a_newer_version_is_refused_untouched(project):
    project.contract()
    project.sql("UPDATE alembic_version SET version_num = '9999'")
    before = (project.folder / "pricing.db").read_bytes()
    assert "newer version" in project.run("statement", code=2).err
    assert (project.folder / "pricing.db").read_bytes() == before


def test_a_file_that_is_no_ledger_is_refused_untouched(project):
    ledger = project.write("pricing.db", "Dear diary. " * 200)
    assert "not a database" in project.run("statement", code=2).err
    ledger.unlink()
    with closing(sqlite3.connect(ledger)) as db:
        db.execute("CREATE TABLE customers (name)")
    before = ledger.read_bytes()
    assert "is not a ledger" in project.run("statement", code=2).err
    assert ledger.read_bytes() == before


def test_only_its_owner_can_read_the_ledger(project):
    subprocess.run([*COMMAND, "contracts"], check=True, umask=0, capture_output=True)
    with project.gateway():
        files = project.folder.glob("pricing.db*")
        modes = {path.name: path.stat().st_mode & 0o777 for path in files}
    assert modes == {"pricing.db": 0o600, "pricing.db-wal": 0o600, "pricing.db-shm": 0o600}
    assert project.sql("PRAGMA journal_mode") == [("wal",)]


def test_a_failed_write_leaves_nothing_behind_for_the_next_and_closing_leaves_no_log(project):
    def write(*names):
        with ledger.write() as db:
            for name in names:
                db.execute(metadata.tables["agreements"].insert().values(name=name, currency="USD"))

    with Ledger(load_config().ledger) as ledger:
        write("first")
        with pytest.raises(LedgerError, match="UNIQUE"):
            write("lost", "first")
        write("second")
    assert [path.name for path in project.folder.glob("pricing.db*")] == ["pricing.db"]
    assert project.sql("SELECT name FROM agreements ORDER BY name") == [("first",), ("second",)]


def test_a_password_in_the_url_stays_out_of_errors(project):
    project.configure(top={"ledger": "postgresql+psycopg://me:hunter2@127.0.0.1:1/ledger"})
    error = project.run("statement", code=2).err
    assert "Cannot read the ledger" in error
    assert "hunter2" not in error


def test_an_agreement_cannot_change_its_currency(books):
    books.run("contracts")
    books.configure(currency="EUR")
    assert "in USD, not EUR" in books.run("statement", code=2).err


@pytest.mark.parametrize("dump", RELEASED_FORMATS, ids=lambda path: path.stem)
def test_a_ledger_of_each_released_format_opens_whole(project, dump):
    with closing(sqlite3.connect("pricing.db")) as db:
        db.executescript(dump.read_text())
    statement = project.json("statement")
    assert statement["states"] == {
        "pending": 1,
        "priced": 3,
        "estimated": 1,
        "metered": 0,
        "void": 0,
        "unscored": 1,
        "interrupted": 1,
        "failed": 1,
    }
    assert statement["total"] == "0.02"
    assert [each["version"] for each in project.json("contracts")] == [1, 2]
    assert len(project.rows("probe")) == 20
    assert project.json("verify")["ok"]
    project.run("work", "--once")
    assert project.json("statement")["states"]["priced"] == 4
