"""A conversation that the vendor holds is judged whole, and a background response is paid once."""

import json
import weakref
from contextlib import closing, contextmanager

import pytest

from pricing_plugin import wrap
from pricing_plugin.config import load_config
from pricing_plugin.gateway.recorder import Recorder
from pricing_plugin.records import CALLER_HUNG_UP, NOT_FETCHED
from tests.support.par import PRICE, agree_at_par, money
from tests.support.project import call, client_of
from tests.support.vendor import Reply, completion, response_object

QUESTION = "What is the capital of Norway?"
TOOLS = [{"type": "function", "name": "atlas", "parameters": {}}]
CALL = {"type": "function_call", "id": "fc", "call_id": "c", "name": "atlas", "arguments": "{}"}
REFERENCE = {"pricing": {"reference": "Oslo"}}


def said(number, text, **fields):
    reply = response_object(text) | {"id": f"resp_{number}"}
    reply["output"][0]["id"] = f"msg_{number}"
    return reply | fields


def unfinished(status):
    return said(1, "", status=status, output=[], usage=None)


def streamed(*responses):
    kinds = {"completed": "response.completed", "queued": "response.created"}
    events = [{"type": kinds[each["status"]], "response": each} for each in responses]
    return [f"data: {json.dumps(each)}\n\n".encode() for each in events]


@pytest.fixture(params=["proxy", "wrap"])
def way(request):
    return request.param


@contextmanager
def connected(project, way="proxy"):
    if way == "wrap":
        with wrap(client_of(project.vendor.url), config="pricing.toml") as client:
            yield client
    else:
        with project.gateway() as url, client_of(url) as client:
            yield client


def ask(client, text=QUESTION, **fields):
    return client.responses.create(model="large", input=text, **fields)


def judge_at(project, trusted):
    trusted.replies(completion('{"reason": "Fine.", "score": 9}'))
    project.configure(judge={"kind": "llm", "model": "judge", "base_url": trusted.url})


def shown_with(trusted, answer):
    (shown,) = [each.raw.decode() for each in trusted.requests if answer.encode() in each.raw]
    return shown


def worked(project, *columns):
    project.run("work", "--once")
    return [tuple(row[column] for column in columns) for row in project.rows()]


def test_the_judge_sees_every_earlier_turn_after_a_restart(books, vendor, trusted):
    judge_at(books, trusted)
    vendor.replies(streamed(said(1, "Today?")), said(2, "", output=[CALL]), said(3, "Oslo"))
    result = {"type": "function_call_output", "call_id": "c", "output": "Page 12"}
    with connected(books) as client:
        list(ask(client, stream=True, instructions="Dropped."))
        ask(client, "Yes, today.", previous_response_id="resp_1", tools=TOOLS)
    with connected(books) as client:
        ask(client, [result], previous_response_id="resp_2", instructions="Be brief.")
    assert worked(books, "why_metered") == [(None,), ("turn",), (None,)]
    shown = shown_with(trusted, "Oslo")
    turns = ["Be brief.", QUESTION, "Today?", "Yes, today.", "atlas", "Page 12"]
    assert sorted(turns, key=shown.index) == turns
    assert "Dropped." not in shown


def test_the_judge_sees_a_conversation_and_the_items_that_are_named(project, vendor, trusted, way):
    judge_at(project, trusted)
    start = {"id": "conv_1", "object": "conversation"}
    vendor.replies(said(1, "Christiania"), start, {"data": []}, said(2, "Go on"), said(3, "Oslo"))
    with connected(project, way) as client:
        ask(client, "Name an old city.")
        client.conversations.create(items=[{"role": "user", "content": "Opening"}])
        client.conversations.items.create("conv_1", items=[{"role": "user", "content": "Added"}])
        ask(client, conversation="conv_1")
        ask(client, [{"type": "item_reference", "id": "msg_1"}], conversation={"id": "conv_1"})
    assert worked(project, "outcome") == [("9",)] * 3
    turns = ["Opening", "Added", QUESTION, "Go on", "Christiania"]
    assert sorted(turns, key=shown_with(trusted, "Oslo").index) == turns


def test_what_names_an_unknown_history_is_metered_and_never_judged(project, vendor, trusted):
    judge_at(project, trusted)
    vendor.replies(*(said(number, "Oslo") for number in range(1, 6)))
    with connected(project) as client:
        ask(client, previous_response_id="resp_0")
        ask(client, previous_response_id="resp_1")
        ask(client, conversation="conv_0")
        ask(client, [{"type": "item_reference", "id": "msg_0"}])
        ask(client, prompt={"id": "pmpt_0"})
    assert worked(project, "state", "why_metered") == [("metered", "history")] * 5
    assert not trusted.requests
    assert project.json("verify")["ok"]


def test_a_vendor_that_repeats_an_id_does_not_escape_the_contract(project, vendor, trusted):
    judge_at(project, trusted)
    vendor.replies(said(1, "One"), said(1, "Two"), said(2, "Oslo"))
    with connected(project) as client:
        ask(client)
        ask(client)
        ask(client, previous_response_id="resp_1")
    assert worked(project, "state", "why_metered")[-1] == ("unscored", None)


def test_spot_checks_and_probes_are_asked_the_whole_conversation(project, vendor, trusted):
    agree_at_par(project, trusted, spot_rate=1, probe_rate=1)
    vendor.replies(said(1, "Oslo"), said(2, "Oslo"))
    trusted.replies(completion("Oslo"))
    with connected(project) as client:
        ask(client, extra_body=REFERENCE)
        ask(client, "Sure?", previous_response_id="resp_1", extra_body=REFERENCE)
    assert money(project) == (2 * PRICE, 0)
    asked = [[turn["content"] for turn in each.body["messages"]] for each in trusted.requests]
    assert sorted(asked) == [[QUESTION]] * 3 + [[QUESTION, "Oslo", "Sure?"]] * 3


def test_pruning_drops_the_words_of_a_conversation(project, vendor, trusted):
    judge_at(project, trusted)
    vendor.replies(said(1, "Today?"))
    with connected(project) as client:
        ask(client, previous_response_id="resp_0")
        project.run("work", "--once")
        project.run("prune", "--older-than", "0s")
    assert project.sql("SELECT body FROM links") == [(None,)]


def test_a_background_response_is_paid_once_however_often_it_is_fetched(books, vendor):
    agree_at_par(books)
    vendor.replies(unfinished("queued"), unfinished("in_progress"), said(1, "Oslo"))
    with connected(books) as client:
        ask(client, background=True, extra_body=REFERENCE)
        client.responses.retrieve("resp_1")
        assert worked(books, "state", "error", "payment") == [("interrupted", NOT_FETCHED, None)]
    with connected(books, "wrap") as client:
        for _ in range(2):
            assert client.responses.retrieve("resp_1").output_text == "Oslo"
            assert worked(books, "outcome", "output_tokens") == [("pass", 20)]
    assert money(books)[0] == PRICE


@pytest.mark.parametrize(("way", "breaks"), [("proxy", False), ("wrap", True)])
def test_a_background_stream_is_one_response_even_if_resumed(project, vendor, way, breaks):
    project.contract()
    events = streamed(unfinished("queued"), said(1, "Oslo"))
    vendor.replies(events[:1] if breaks else events, events[1:])
    with connected(project, way) as client:
        list(ask(client, background=True, stream=True, extra_body=REFERENCE))
        list(client.responses.retrieve("resp_1", stream=True, starting_after=0))
    (row,) = project.assert_each_paid_once(1)
    assert row["outcome"] == "pass"


def test_a_background_turn_is_metered_and_can_be_continued(project, vendor, trusted):
    judge_at(project, trusted)
    vendor.replies(unfinished("queued"), said(1, "", output=[CALL]), said(2, "Oslo"))
    with connected(project) as client:
        ask(client, background=True, tools=TOOLS)
        client.responses.retrieve("resp_1")
        ask(client, "Go on.", previous_response_id="resp_1")
    assert worked(project, "why_metered", "outcome") == [("turn", None), (None, "9")]
    assert QUESTION in shown_with(trusted, "Oslo")


def test_only_a_cancel_that_was_seen_is_the_buyers_doing(project, vendor, way):
    vendor.replies(unfinished("queued"), unfinished("cancelled"))
    with connected(project, way) as client:
        ask(client, background=True)
        client.responses.retrieve("resp_1")
        assert "The vendor says" in project.rows()[0]["error"]
        client.responses.cancel("resp_1")
    assert worked(project, "state", "error") == [("interrupted", CALLER_HUNG_UP)]


def test_a_fetch_that_fails_or_is_of_an_unknown_response_records_nothing(project, vendor):
    failure = Reply({"error": {"message": "Try again."}}, 500)
    vendor.replies(unfinished("queued"), failure, said(2, "Oslo"))
    with project.gateway() as url:
        call(url, {"model": "large", "input": QUESTION, "background": True}, "/v1/responses")
        assert call(url, path="/v1/responses/resp_1").status == 500
        fetched = call(url, path="/v1/responses/resp_2")
    assert fetched.json["id"] == "resp_2"
    assert "x-pricing-id" not in fetched.headers
    assert worked(project, "state", "error") == [("interrupted", NOT_FETCHED)]


def test_a_finished_call_frees_its_request_without_the_garbage_collector(project):
    request = json.dumps({"model": "large", "input": "Say 1"}).encode()
    with closing(Recorder(load_config(project.config))) as recorder:
        exchange = recorder.prepare(
            "POST", "/responses", "application/json", request, None
        ).exchange
        exchange.commit().result()
        still_held = weakref.ref(exchange)
        del exchange
        assert still_held() is None
