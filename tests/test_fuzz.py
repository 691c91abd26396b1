"""The parsers that read what an adversary wrote: seeded and brief, or at length by `make fuzz`."""

import json
import socket
from concurrent.futures import Future
from contextlib import suppress
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from pricing_plugin.errors import InputError
from pricing_plugin.files.bills.reader import open_bill
from pricing_plugin.files.json_values import dumps, loads
from pricing_plugin.files.logs import reader as logs
from pricing_plugin.files.scores.options import ScoreOptions
from pricing_plugin.files.scores.reader import read_scores
from pricing_plugin.files.table import ReadOptions
from pricing_plugin.files.tasks.reader import read_tasks
from pricing_plugin.gateway.exchange import Exchange
from pricing_plugin.judges.ratings import UnreadableError, read_rating
from pricing_plugin.judges.sandbox.channel import Channel, ChannelError
from pricing_plugin.judges.sandbox.values import Parcel
from pricing_plugin.money import from_nanos, plain, to_nanos
from pricing_plugin.protocols import chat
from pricing_plugin.protocols.events import EventBuffer, event_data, split_events
from pricing_plugin.records import Generation, Response, Source, State
from pricing_plugin.times import now
from tests.support.vendor import DONE, USAGE, delta, event


def soup(*words):
    """Text made of a grammar's own words, which gets further into a parser than noise does."""
    return st.lists(st.sampled_from(words) | st.text(max_size=2), max_size=30).map("".join)


def documents(words):
    word = st.sampled_from(words.split())
    leaves = st.none() | st.booleans() | st.integers() | st.floats() | word | st.text(max_size=3)
    return st.recursive(
        leaves,
        lambda inner: st.lists(inner, max_size=4) | st.dictionaries(word, inner, max_size=6),
        max_leaves=25,
    )


def pieces(whole, cuts):
    ends = sorted(cut % (len(whole) + 1) for cut in cuts)
    return [whole[start:end] for start, end in zip([0, *ends], [*ends, len(whole)], strict=True)]


CUTS = st.lists(st.integers(0, 10_000), max_size=8)
EVENTS = documents(
    "choices delta message content index finish_reason stop error usage "
    "prompt_tokens completion_tokens total_tokens tool_calls function name arguments refusal "
    "type response response.completed output status id model text"
)


@given(soup("data: ", "{}", "\n", "\n\n", "\r", "\r\n", ": ping"), CUTS)
def test_events_do_not_depend_on_how_the_bytes_arrive(text, cuts):
    def split(chunks):
        buffer = EventBuffer()
        runs = [*map(buffer.feed, chunks), buffer.rest()]
        return [event for run in runs for event in split_events(run)]

    whole = split([text.encode()])
    cut = split(pieces(text.encode(), cuts))
    assert b"".join(whole) == b"".join(cut) == text.encode()
    assert list(filter(None, map(event_data, whole))) == list(filter(None, map(event_data, cut)))


@given(st.lists(EVENTS.map(json.dumps) | st.sampled_from(["[DONE]", "{", ""]), max_size=5), CUTS)
def test_any_stream_is_relayed_whole_and_recorded_once(events, cuts):
    stream = "".join(f"data: {event}\n\n" for event in events).encode()
    recorded = []
    asked = Response("id", Source.LIVE, now(), "large", Generation(""))
    exchange = Exchange(asked, lambda response: recorded.append(response) or Future())
    assert b"".join(map(exchange.feed, pieces(stream, cuts))) + exchange.ending() == stream
    assert exchange.commit() is exchange.commit()
    assert [
        each.state in (State.PENDING, State.INTERRUPTED, State.FAILED) for each in recorded
    ] == [True]


@given(st.sampled_from([0, 1, 400]), st.sampled_from([b"\n", b"\r\n", b"\r"]), CUTS, st.booleans())
def test_however_a_stream_is_cut_our_usage_is_hidden_and_its_end_held_back(
    words, line_end, cuts, by_event
):
    def with_line_end(events):
        return [each.replace(b"\n", line_end) for each in events]

    answer = with_line_end([*[delta("word ")] * words, delta("end", "stop")])
    usage, done = with_line_end([event(usage=USAGE), DONE])
    runs = [*answer, usage, done] if by_event else [b"".join([*answer, usage, done])]
    recorded = []
    exchange = Exchange(
        Response("id", Source.LIVE, now(), "large", Generation("")), recorded.append
    )
    exchange.usage_request = chat.ask_for_usage({})
    relayed = b"".join(exchange.feed(piece) for run in runs for piece in pieces(run, cuts))
    # A cut between the last "\r" and its "\n" may leave that "\n" to the next event.
    assert relayed.strip() == b"".join(answer).strip()
    assert exchange.ending().strip() == done.strip()
    exchange.commit()
    assert recorded[0].generation.text == "word " * words + "end"
    assert recorded[0].generation.usage.output_tokens == USAGE["completion_tokens"]


@given(documents("model messages é \ud83d \0 \u2028"), st.integers(-(10**40), 10**40))
def test_a_request_means_the_same_once_it_is_written_back(document, number):
    sent = json.dumps([document, number])
    written_back = dumps(loads(sent.encode()))
    assert json.dumps(json.loads(written_back.decode("ascii"))) == sent


REPLIES = soup(
    "[[",
    "]]",
    "Rating: ",
    "Score",
    "/10",
    " out of ",
    "10",
    "8.5",
    "-",
    '"',
    "{",
    "}",
    '"score": ',
    "```",
    "\n",
    "<think>",
)


@given(REPLIES, REPLIES)
def test_a_judges_reply_gives_a_score_on_the_scale_or_none(reply, response):
    with suppress(UnreadableError):
        assert 1 <= read_rating(reply, response).score <= 10


@given(REPLIES)
def test_nothing_that_a_judge_quotes_in_its_reason_changes_its_score(response):
    assert (
        read_rating(json.dumps({"reason": f"It says {response}", "score": 2}), response).score == 2
    )


TAGS = (
    "node tuple frozenset named int bytes parts time decimal view type list dict set range "
    "Fraction date eval os .Node"
)


@given(
    st.tuples(
        documents(TAGS),
        st.lists(st.tuples(st.sampled_from(TAGS.split()), documents(TAGS)), max_size=3),
    )
)
def test_whatever_an_answer_sends_becomes_plain_data_or_an_error(message):
    with suppress(ChannelError):
        value = Parcel(id, str).unpack(json.loads(json.dumps(message)))
        assert not callable(value) or value.__module__ == "builtins"


@given(st.binary(max_size=12), st.integers(0, 12) | st.integers(0, 2**32 - 1))
def test_the_channel_reads_a_message_or_reports_an_error(body, size):
    ours, theirs = socket.socketpair()
    with ours:
        with theirs:
            theirs.sendall(size.to_bytes(4) + body)
        with suppress(ChannelError):
            assert repr(Channel(ours.fileno()).receive()) == repr(json.loads(body[:size]))


HASHABLE = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False)
    | st.text()
    | st.binary()
    | st.fractions()
)


@given(
    st.recursive(
        HASHABLE,
        lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(HASHABLE, inner),
        max_leaves=12,
    )
)
def test_a_value_crosses_the_channel_unchanged(value):
    sent = json.dumps(Parcel(id, str).pack(value))
    assert repr(Parcel(id, str).unpack(json.loads(sent))) == repr(value)


COLUMNS = (
    "model score count time amount input_tokens output_tokens cached_tokens id task_id prompt "
    "response pass fail 1 2"
)
LAYOUTS = (
    "eval samples scores value base_status data object page bucket results custom_id body "
    "startTime call_type metadata"
)
CELLS = soup(
    ",",
    ",",
    ",",
    ";",
    "\n",
    "\n",
    '"',
    "1",
    "0",
    "-",
    ".",
    "e9",
    "%",
    "$",
    "pass",
    "2026-06-01",
    "31/02/2026",
    "1780000000",
)
HEADERS = st.lists(st.sampled_from(COLUMNS.split()), min_size=1, max_size=5, unique=True).map(
    ",".join
)
TABLES = st.builds("{}\n{}".format, HEADERS, CELLS) | documents(f"{COLUMNS} {LAYOUTS}").map(
    json.dumps
)


def read_bill(path):
    with open_bill(path, ReadOptions(), "USD") as (_, lines):
        return list(lines)


def read_log(path):
    with logs.open_log(path, ReadOptions()) as table:
        return [
            (
                block.micros("time"),
                block.counts("input_tokens"),
                block.each("prompt", logs.task_of),
                block.each("response", logs.answer_of),
            )
            for block in logs.blocks(table)
        ]


@given(TABLES.map(str.encode) | st.binary(max_size=40))
def test_a_file_is_read_or_refused_by_name(tmp_path, content):
    path = tmp_path / "fuzzed"
    path.write_bytes(content)
    for read in (
        read_bill,
        read_log,
        lambda path: read_tasks(path, ReadOptions()),
        lambda path: read_scores([path], ScoreOptions()),
    ):
        try:
            read(path)
        except InputError as error:
            refusal = str(error)
        else:
            continue
        assert "fuzzed" in refusal or "judges" in refusal


@given(st.integers(-(2**63) + 1, 2**63 - 1))
def test_money_survives_the_ledger_and_json(nanos):
    assert to_nanos(Decimal(plain(from_nanos(nanos)))) == nanos
