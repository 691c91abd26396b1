"""Follows a call to the Responses API, which a later call may name, continue or fetch."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from pricing_plugin.gateway.exchange import Exchange
from pricing_plugin.pipeline.billing.background import Fetched
from pricing_plugin.protocols import responses
from pricing_plugin.protocols.fields import JsonObject, as_object
from pricing_plugin.protocols.offers import Offer
from pricing_plugin.protocols.responses_links import Heard, answered_link, asked_link
from pricing_plugin.records import NOT_FETCHED, Generation, Response, State

Submit = Callable[[Response], Future[None]]


class HeardExchange(Exchange):
    """It also notes the reply's ids, status and items."""

    def __init__(self, request: Response, submit: Submit) -> None:
        super().__init__(request, submit, responses)
        self.heard = Heard()

    def read_value(self, body: Any) -> None:
        super().read_value(body)
        self.heard.add(as_object(body))

    def _read_event(self, event: bytes) -> dict[str, Any] | None:
        value = super()._read_event(event)
        if value is not None:
            self.heard.add(value)
        return value


class LinkedExchange(HeardExchange):
    """Its row has a link. In the background, the row is recorded first and completed later."""

    def __init__(
        self,
        request: Response,
        body: JsonObject,
        submit: Submit,
        complete: Callable[[Fetched], Future[None]],
    ) -> None:
        super().__init__(request, submit)
        self._complete = complete
        self._is_background = body.get("background") is True
        self._is_stored = body.get("store") is not False or self._is_background
        self._link = asked_link(body)
        if self._is_background:
            self._link = replace(self._link, offer=Offer.of(body).as_json())
        self._early_write: Future[None] | None = None

    def feed(self, chunk: bytes) -> bytes:
        """A background stream is recorded once it has an id, by which anyone may then fetch it."""
        relayed = super().feed(chunk)
        is_ours_to_record = self._is_background and self._request.recorded_as is None
        if is_ours_to_record and self._early_write is None and not self.has_ended:
            self._read_unread_events()
            if self.heard.ids:
                self._early_write = self._submit(self._as_awaited(self._request))
        return relayed

    def _record(self, row: Response) -> Future[None]:
        if self._early_write is not None and not _has_failed(self._early_write):
            return self._complete(Fetched(next(iter(self.heard.ids)), row, self.heard))
        if self._is_background and self.heard.ids and row.state is State.INTERRUPTED:
            return self._submit(self._as_awaited(row))
        if self._is_stored or self._link.continues:
            row = replace(row, link=answered_link(self._link, self.heard, row))
        return self._submit(row)

    def _as_awaited(self, row: Response) -> Response:
        generation = Generation("", vendor_id=next(iter(self.heard.ids)))
        row = replace(row, generation=generation, state=State.INTERRUPTED, error=NOT_FETCHED)
        return replace(row, link=answered_link(self._link, self.heard, row))


def _has_failed(write: Future[None]) -> bool:
    return write.done() and write.exception() is not None
