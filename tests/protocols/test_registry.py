"""Every API's module is listed, and is found by its route or by the shape of a body."""

import importlib
import json
import pkgutil

import pytest

from pricing_plugin import protocols
from pricing_plugin.protocols import chat, registry, responses
from pricing_plugin.protocols.replies import Reply
from pricing_plugin.records import State
from tests.support.vendor import completion, response_object

# Every other module of the package is taken to be an API.
SHARED_MODULES = {
    "anthropic_usage",
    "api",
    "events",
    "fields",
    "messages_request",
    "media",
    "offers",
    "openai_style",
    "parts",
    "registry",
    "replies",
    "requests",
    "responses_links",
    "responses_output",
    "responses_request",
    "writing",
}


def test_every_api_module_is_listed():
    names = {module.name for module in pkgutil.iter_modules(protocols.__path__)} - SHARED_MODULES
    modules = {importlib.import_module(f"{protocols.__name__}.{name}") for name in names}
    assert modules == set(registry.APIS), "Add it to registry.APIS, or to SHARED_MODULES here."


@pytest.mark.parametrize("api", registry.APIS, ids=lambda api: api.__name__)
def test_a_closing_event_is_urgent_so_that_it_waits_for_the_commit(api):
    typed = [json.dumps({"type": kind}).encode() for kind in api.CLOSING_TYPES]
    for data in (*api.CLOSING_DATA, *typed):
        assert registry.has_urgent_event(b"data: %b\n\n" % data), data


@pytest.mark.parametrize("api", registry.APIS, ids=lambda api: api.__name__)
def test_no_two_apis_claim_one_litellm_call_type(api):
    for call_type in api.LITELLM_CALL_TYPES:
        assert registry.api_of_litellm_call(call_type) is api


@pytest.mark.parametrize(
    ("method", "path", "api"),
    [
        ("POST", "/chat/completions", chat),
        ("POST", "/openai/deployments/large/chat/completions/", chat),
        ("POST", "/v1/responses", responses),
        ("GET", "/chat/completions", None),
        ("POST", "/responses/resp_1/cancel", None),
    ],
)
def test_a_call_is_priced_by_its_method_and_the_end_of_its_path(method, path, api):
    assert registry.api_of_route(method, path) is api


@pytest.mark.parametrize("expected", [chat, responses])
def test_a_request_is_read_by_its_shape_whichever_api_was_expected(expected):
    for body in ({"messages": [{"role": "user", "content": "Hi"}]}, {"input": "Hi"}):
        assert registry.api_of_request(body, expected).read_prompt(body).text == "Hi"


@pytest.mark.parametrize("expected", [None, chat, responses])
def test_a_reply_is_read_by_its_shape_whichever_api_was_expected(expected):
    for body in (completion("1"), response_object("1"), {"response": completion("1")}):
        reply = Reply.of(body, expected)
        assert reply.state is State.PENDING
        assert (reply.generation.text, reply.generation.usage.output_tokens) == ("1", 20)


@pytest.mark.parametrize("body", [completion("1"), response_object("1")])
def test_a_reply_taken_as_unfinished_is_interrupted_with_unknown_usage(body):
    reply = Reply()
    reply.add_unfinished(body)
    assert reply.state is State.INTERRUPTED
    assert reply.generation.usage.output_tokens is None
    assert reply.generation.vendor_id == body["id"]
