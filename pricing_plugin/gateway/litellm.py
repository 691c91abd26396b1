"""Records what a LiteLLM proxy serves.

In LiteLLM's config: `callbacks: [pricing_plugin.gateway.litellm.callback]`.
"""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from litellm.integrations.custom_logger import CustomLogger
from litellm.litellm_core_utils.redact_messages import should_redact_message_logging

from pricing_plugin.config import load_config
from pricing_plugin.errors import InputError
from pricing_plugin.gateway import choice
from pricing_plugin.gateway.exchange import Exchange
from pricing_plugin.gateway.recorder import (
    AGREEMENT_HEADER,
    await_write_ignoring_failure,
    shared_recorder,
)
from pricing_plugin.protocols.fields import as_objects
from pricing_plugin.protocols.registry import api_of_litellm_call
from pricing_plugin.protocols.requests import Pricing
from pricing_plugin.records import WhyMetered

_NOTE_KEY = "pricing_plugin"
_CALLER_HUNG_UP = "499"
_SERVER_TOOL_ID = "srvtoolu_"


class PricingCallback(CustomLogger):  # type: ignore[misc]
    """LiteLLM logs a call after its caller has the reply, so a failed write refuses nobody."""

    def __init__(self) -> None:
        super().__init__()
        self._recorder = shared_recorder(load_config())

    async def async_pre_call_hook(
        self, data: dict[str, Any], call_type: str, **_: Any
    ) -> dict[str, Any]:
        """Move `pricing` from the request to a note in the metadata, which no vendor is sent."""
        from fastapi import HTTPException

        headers = (data.get("proxy_server_request") or {}).get("headers", {})
        try:
            pricing = Pricing.of(data.pop("pricing", None))
            named = pricing.agreement or headers.get(AGREEMENT_HEADER)
            # Only to refuse what is unclear: a fallback may yet change the agreement.
            self._recorder.choose_agreement(data.get("model"), named)
        except InputError as error:
            raise HTTPException(400, str(error)) from None

        note = None
        if api_of_litellm_call(call_type):
            given = pricing._replace(agreement=named)._asdict()
            note = {"pricing": given, "call_type": call_type, "model": data.get("model")}
        metadata_key = "litellm_metadata" if "litellm_metadata" in data else "metadata"
        data.setdefault(metadata_key, {})[_NOTE_KEY] = note
        return data

    async def async_log_success_event(
        self, kwargs: dict[str, Any], response_obj: Any, start_time: datetime, end_time: datetime
    ) -> None:
        if kwargs.get("cache_hit"):
            return
        exchange = self._open_exchange(kwargs, start_time)
        if exchange is None:
            return
        body = _reply_body(response_obj)
        if _error_of(kwargs).get("error_code") == _CALLER_HUNG_UP:
            # LiteLLM finishes the answer and makes up its usage. The vendor's own count is unknown.
            exchange.reply.add_unfinished(body)
            exchange.caller_hung_up()
        else:
            exchange.read_value(body)
        await await_write_ignoring_failure(exchange.commit())

    async def async_log_failure_event(
        self, kwargs: dict[str, Any], response_obj: Any, start_time: datetime, end_time: datetime
    ) -> None:
        exchange = self._open_exchange(kwargs, start_time)
        if exchange is None:
            return
        error = _error_of(kwargs)
        kind = error.get("error_class") or "Error"
        code = error.get("error_code") or ""
        exchange.fail(f"{kind} {code}".strip())
        await await_write_ignoring_failure(exchange.commit())

    def _open_exchange(self, call: Mapping[str, Any], start_time: datetime) -> Exchange | None:
        """None for a call that is not priced."""
        metadata = _metadata_with_note(call)
        note = metadata.get(_NOTE_KEY) or {}
        api = api_of_litellm_call(note.get("call_type", ""))
        if api is None:
            return None
        time = start_time.astimezone(UTC)
        model, (agreement, is_other_model) = self._choose(call, metadata, time)
        if agreement is None:
            return None

        request = _request_body(call)
        pricing = Pricing.of(note["pricing"])
        why_metered = WhyMetered.OTHER_MODEL if is_other_model else None
        if should_redact_message_logging(call):
            request = {}
            pricing = Pricing(task_id=pricing.task_id)
            why_metered = why_metered or WhyMetered.REDACTED
        request = {**request, "model": model}
        return self._recorder.open_exchange(
            agreement, api, request, pricing, time, why_metered=why_metered
        )

    def _choose(
        self, call: Mapping[str, Any], metadata: Mapping[str, Any], time: datetime
    ) -> tuple[str | None, choice.Choice]:
        """The model that the call is booked under, and its agreement.

        Callers name one of LiteLLM's groups, and a deployment in that group names the vendor's
        model. After a fallback it is another group than the caller named.
        """
        workspace = self._recorder.workspace
        note = metadata[_NOTE_KEY]
        fallback = _fallback_group(metadata)
        group = fallback or note["model"]
        if name := note["pricing"]["agreement"]:
            named = workspace.agreement(name)
            if fallback is None or named.timeline.at(time).covers(fallback):
                return group, choice.choose_named(named, group, time)

        agreements = workspace.chosen(None)
        if agreement := choice.choose_by_model(agreements, group, time):
            return group, choice.Choice(agreement)
        model = call.get("model") or group
        api_base = (call.get("litellm_params") or {}).get("api_base")
        return model, choice.choose_by_vendor(agreements, model, time, str(api_base or ""))


def _metadata_with_note(call: Mapping[str, Any]) -> Mapping[str, Any]:
    """The metadata that `async_pre_call_hook` left its note in; empty if it left none."""
    params = call.get("litellm_params") or {}
    for key in ("litellm_metadata", "metadata"):
        metadata: Mapping[str, Any] = params.get(key) or {}
        if metadata.get(_NOTE_KEY):
            return metadata
    return {}


def _fallback_group(metadata: Mapping[str, Any]) -> str | None:
    """None if the call went to the group that its caller named."""
    group: str | None = metadata.get("model_group")
    return None if group == metadata.get("original_model_group", group) else group


def _request_body(call: Mapping[str, Any]) -> Mapping[str, Any]:
    params = call.get("litellm_params") or {}
    request = params.get("proxy_server_request") or {}
    return request.get("body") or {"messages": call.get("messages")}


def _reply_body(logged: Any) -> dict[str, Any]:
    # For some streams LiteLLM logs the last event, which carries the reply.
    reply = getattr(logged, "response", None) or logged
    body = _as_dict(reply)
    # LiteLLM may put one API's usage into another's reply, which drops it when dumped whole.
    body["usage"] = _as_dict(getattr(reply, "usage", body.get("usage")))
    _drop_calls_that_the_vendor_ran(body)
    return body


def _drop_calls_that_the_vendor_ran(body: dict[str, Any]) -> None:
    """LiteLLM lists Anthropic's own tools among the caller's, which makes an answer seem a turn."""
    for each in as_objects(body.get("choices")):
        message = each.get("message")
        if isinstance(message, dict) and message.get("tool_calls"):
            calls = as_objects(message["tool_calls"])
            message["tool_calls"] = [call for call in calls if not _is_server_tool(call)]


def _is_server_tool(call: Mapping[str, Any]) -> bool:
    return str(call.get("id")).startswith(_SERVER_TOOL_ID)


def _as_dict(value: Any) -> dict[str, Any]:
    if hasattr(value, "model_dump"):
        return dict(value.model_dump(mode="json", warnings=False))
    return dict(value or {})


def _error_of(call: Mapping[str, Any]) -> Mapping[str, Any]:
    logged = call.get("standard_logging_object") or {}
    return logged.get("error_information") or {}


callback = PricingCallback()
