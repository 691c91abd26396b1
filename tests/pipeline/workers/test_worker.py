"""The worker's runners hand their results on without waiting for another look at the ledger."""

from pricing_plugin.config import load_config
from pricing_plugin.pipeline.workers import worker
from pricing_plugin.pipeline.workspace import Workspace
from tests.support.servers import wait_for


def test_one_look_is_enough_to_judge_and_price(books, monkeypatch):
    books.contract()
    books.traffic(range(10))
    monkeypatch.setattr(worker, "_LOOK_SECONDS", 3600)
    with Workspace(load_config(books.config)) as workspace:
        running = worker.Worker(workspace.chosen(None), None)
        try:
            wait_for(lambda: books.sql("SELECT count(*) FROM payments") == [(10,)])
        finally:
            running.stop()
