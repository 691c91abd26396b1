"""A response is handled by the terms of its own time, whatever was edited since."""

from datetime import timedelta
from decimal import Decimal

import pytest

from pricing_plugin.config import load_config
from pricing_plugin.pipeline.billing.settlement import settle
from pricing_plugin.pipeline.workspace import Workspace
from pricing_plugin.times import Period, now
from tests.support.project import call, question
from tests.support.servers import wait_for

NUMBER = {"kind": "reference", "match": "number"}
WEEK = timedelta(days=7)


def set_vendor(project, **keys):
    project.configure(vendor=project.terms["vendor"] | keys)


def set_prices(project, entries):
    """`entries` is TOML, since the project's helper writes no list of tables."""
    set_vendor(project, prices="ENTRIES")
    project.config.write_text(project.config.read_text().replace('"ENTRIES"', f"[{entries}]"))


def per_token(project):
    return Decimal(project.json("statement")["per_token"]["amount"])


def opened(project):
    return Workspace(load_config(project.config))


def terms_at(project, time):
    with opened(project) as workspace:
        return workspace.agreement().terms_at(time)


def swap_target(project, **terms):
    candidates = project.terms["candidates"]
    larger = candidates["large"] | {"model": "larger"}
    set_vendor(project, model="larger", price={"per_response": 5})
    project.configure(
        target="larger", candidates={"small": candidates["small"], "larger": larger}, **terms
    )


def test_an_edited_price_applies_from_the_edit(books):
    set_vendor(books, price={"per_response": 1})
    books.log({})
    set_vendor(books, price={"per_response": 10})
    assert per_token(books) == 1
    books.log({"time": now().isoformat()}, {})
    assert per_token(books) == 12


def test_edits_before_any_traffic_reach_back(project):
    project.run("statement")
    set_vendor(project, price={"per_response": 3})
    project.log({})
    assert per_token(project) == 3


def test_a_first_price_reaches_back(project):
    set_vendor(project, price=None)
    project.log({})
    set_vendor(project, price={"per_response": 3})
    assert per_token(project) == 3


def test_unchanged_terms_are_not_written_again(project):
    project.log({})
    recorded = project.sql("SELECT * FROM terms")
    set_vendor(project, price={"input_per_mtok": "10.0", "output_per_mtok": 50})
    project.run("statement")
    assert project.sql("SELECT * FROM terms") == recorded


def test_dated_prices_mend_the_past_by_model_and_day(project):
    set_vendor(project, price={"per_response": 1})
    project.log(
        {"time": "2026-05-31T23:59:59Z"},
        {"time": "2026-06-01T00:00:00Z", "model": "large-2026-01-01"},
        {"time": "2026-06-03T00:00:00Z"},
        {"model": "other"},
    )
    set_prices(
        project,
        '{ model = "large", from = 2026-06-03, per_response = 100 },'
        '{ model = "large", from = "2026-06-01", per_response = 10 },'
        '{ model = "large-2025-01-01", from = "2026-06-02", per_response = 7 },'
        '{ model = "other", per_response = 1000 }',
    )
    assert per_token(project) == 1111


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ('{ model = "a", from = 20260601, per_response = 1 }', "must be a day"),
        ('{ model = "a", form = "2026-06-01", per_response = 1 }', 'Did you mean "from"'),
        ('{ model = "a", per_response = 1 }, { model = "a", per_response = 2 }', "two prices"),
    ],
)
def test_a_bad_dated_price_is_refused(project, entries, message):
    set_prices(project, entries)
    assert message in " ".join(project.run("statement", code=2).err.split())


def test_a_dated_price_pays_what_waited_and_mends_what_was_paid(project):
    project.configure(basis="par")
    set_vendor(project, price=None)
    project.contract()
    project.log({"score": "pass"})
    project.run("work", "--once")
    assert project.json("statement")["states"]["pending"] == 1
    for price in (2, 5):
        set_prices(project, f'{{ model = "large", per_response = {price} }}')
        project.run("work", "--once")
        assert Decimal(project.json("statement")["agreed"]) == price
    assert project.json("verify")["ok"]


def test_a_new_judge_and_its_first_contract_wait_for_the_notice(project):
    project.configure(notice="7d")
    old = project.contract()
    before = now()
    project.configure(judge=NUMBER)
    new = project.contract()
    assert new["effective_from"] >= (before + WEEK).isoformat()
    assert terms_at(project, before + WEEK).series == old["judge"]
    assert terms_at(project, now() + WEEK).series == new["judge"]


def test_a_worker_that_has_not_seen_a_new_judge_moves_nothing_back_to_the_old(project, monkeypatch):
    monkeypatch.setattr("pricing_plugin.pipeline.workspace.agreement.REFRESH_SECONDS", 3600)
    old = project.contract()
    with opened(project) as workspace:
        outdated = workspace.agreement()
        project.configure(judge=NUMBER)
        project.traffic([1])
        project.run("work", "--once")
        project.sql("UPDATE jobs SET due_at = 0")
        assert settle(outdated) == 1
    assert (old["judge"],) not in project.sql("SELECT judge FROM responses WHERE source = 'live'")


def test_undoing_an_edit_withdraws_it_during_its_notice(project):
    project.configure(notice="7d")
    project.contract()
    for judge in (NUMBER, "reference"):
        project.configure(judge=judge)
        with opened(project) as workspace:
            changes = workspace.agreement().term_changes()
        assert len(changes) == (judge == NUMBER)


def test_a_periods_key_changes_only_with_its_own_terms(project):
    project.log({})
    periods = [Period(None, now()), Period(now(), None)]
    keys = []
    for price in (None, {"per_response": 2}):
        if price:
            set_vendor(project, price=price)
        with opened(project) as workspace:
            keys.append([workspace.agreement().terms_key(period) for period in periods])
    assert keys[0][0] == keys[1][0]
    assert keys[0][1] != keys[1][1]


def test_a_configuration_read_before_an_edit_does_not_undo_it(project):
    project.log({})
    read_before_fork = load_config(project.config)
    set_vendor(project, price={"per_response": 2})
    project.run("statement")
    with Workspace(read_before_fork) as workspace:
        assert workspace.agreement().terms_at(now()).prices.price("large").per_response == 2


def test_during_the_notice_the_gateway_keeps_the_old_target_and_meters_the_new(project):
    contract = project.contract()
    swap_target(project, notice="7d", judge=NUMBER)
    with project.gateway() as url:
        call(url, question(1))
        call(url, question(2, model="larger"))
    project.run("work", "--once")
    old, new = project.rows()
    assert (old["state"], old["contract"]) == ("priced", contract["version"])
    assert new["state"] == "metered"
    assert terms_at(project, now()).prices.price("large").input_per_mtok == 10


def test_a_running_gateway_follows_an_edit_that_another_process_records(project):
    project.contract()
    with project.gateway() as url:
        project.configure(judge=NUMBER)
        series = project.contract()["judge"]

        def is_recorded_in_new_series():
            call(url, question(1))
            return (series,) in project.sql("SELECT judge FROM responses WHERE source = 'live'")

        wait_for(is_recorded_in_new_series)


def test_a_spot_check_asks_the_target_of_the_responses_time(project):
    project.configure(basis="par", spot_rate=1)
    project.contract()
    project.traffic([1])
    swap_target(project)
    project.run("work", "--once")
    asked = project.sql("SELECT requested_model, state FROM responses WHERE source = 'spot-check'")
    assert asked == [("large", "scored")]
