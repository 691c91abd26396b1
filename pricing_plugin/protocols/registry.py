"""Lists the APIs, and finds the one that a call, a request or a reply belongs to."""

import re

from pricing_plugin.protocols import chat, embeddings, messages, responses
from pricing_plugin.protocols.api import Api
from pricing_plugin.protocols.fields import JsonObject

APIS: tuple[Api, ...] = (chat, responses, messages, embeddings)
"""Where a body has the shape of several, and none of them is expected, the first one reads it."""

# A vendor may answer in another API than the one that it was asked in, so these cover all.
CLOSING_DATA = tuple(data for api in APIS for data in api.CLOSING_DATA)
CLOSING_TYPES = tuple(kind for api in APIS for kind in api.CLOSING_TYPES)
# Each begins with plain text, which makes them three times quicker apart than joined by "|".
_URGENT_EVENTS = tuple(re.compile(pattern) for api in APIS for pattern in api.URGENT_EVENTS)


def has_urgent_event(events: bytes) -> bool:
    """Whether one of these raw events may end a stream, or be one that only we asked for."""
    for pattern in _URGENT_EVENTS:  # noqa: SIM110 (a generator would double its time)
        if pattern.search(events):
            return True
    return False


def api_of_route(method: str, path: str) -> Api | None:
    """None for a call that is not priced."""
    path = path.rstrip("/")
    for api in APIS:
        if api.covers(method, path):
            return api
    return None


def api_of_litellm_call(call_type: str) -> Api | None:
    """None for a call that is not priced."""
    for api in APIS:
        if call_type in api.LITELLM_CALL_TYPES:
            return api
    return None


def api_of_request(body: JsonObject, expected: Api) -> Api:
    """The expected API, unless the body only has the shape of another."""
    for api in (expected, *APIS):
        if api.is_request(body):
            return api
    return expected


def api_of_reply(value: JsonObject, expected: Api) -> Api:
    """The expected API, unless the reply or event only has the shape of another."""
    if expected.is_reply(value):
        return expected
    for api in APIS:
        if api.is_reply(value):
            return api
    return expected
