"""Finds a request's agreement, takes out what the vendor must not see, and opens its exchange."""

import asyncio
import atexit
import os
import random
import threading
from concurrent.futures import Future
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from pricing_plugin.config import Config
from pricing_plugin.errors import InputError, LedgerError
from pricing_plugin.files.json_values import dumps, loads
from pricing_plugin.gateway import choice
from pricing_plugin.gateway.exchange import Exchange
from pricing_plugin.gateway.follow_ups import FollowUps
from pricing_plugin.gateway.linked import LinkedExchange
from pricing_plugin.gateway.refusals import Refusal
from pricing_plugin.pipeline.calibration.asking import can_be_asked
from pricing_plugin.pipeline.scoring.metering import (
    as_metered,
    needs_screening,
    screen_question,
    screen_reply,
)
from pricing_plugin.pipeline.workers.worker import Worker
from pricing_plugin.pipeline.workers.writer import GroupWriter
from pricing_plugin.pipeline.workspace import Agreement, Workspace
from pricing_plugin.protocols import embeddings, responses
from pricing_plugin.protocols.api import Api
from pricing_plugin.protocols.fields import JsonObject
from pricing_plugin.protocols.media import request_asks_in_media
from pricing_plugin.protocols.offers import Offer
from pricing_plugin.protocols.registry import api_of_request, api_of_route
from pricing_plugin.protocols.requests import Pricing
from pricing_plugin.protocols.responses_links import without_history
from pricing_plugin.records import (
    PROCESS_ENDED,
    Generation,
    Response,
    Source,
    State,
    WhyMetered,
    new_id,
)
from pricing_plugin.times import now

ID_HEADER = "x-pricing-id"
AGREEMENT_HEADER = "x-pricing-agreement"

_LOCK_WAIT_SECONDS = 10
_NO_ANSWER = Generation("")
# A vendor that could predict the draws would know which answers are judged.
_SYSTEM_RANDOM = random.SystemRandom()
_SHARED_RECORDERS: dict[str, "Recorder"] = {}
_SHARED_RECORDERS_LOCK = threading.Lock()


class Outgoing(NamedTuple):
    """A request on its way to the vendor."""

    body: bytes
    agreement: Agreement | None = None
    exchange: Exchange | None = None
    """None for a request that passes through unwatched."""
    streamed: bool = False
    without_usage: bytes | None = None
    """Where we added a request for usage, the body to send if the vendor rejects it."""

    def is_stream(self, status: int, content_type: str) -> bool:
        """Whether a reply with this status and content type is a stream of events."""
        if status != 200:
            return False
        if "event-stream" in content_type:
            return True
        return self.streamed and "json" not in content_type

    def second_try(self, status: int, reply: bytes) -> "Outgoing | None":
        """The request as the caller made it, if the vendor rejects our request for usage."""
        if self.without_usage is None or self.exchange is None:
            return None
        usage_request = self.exchange.usage_request
        if usage_request is None or not usage_request.is_rejection(status, reply):
            return None
        self.exchange.usage_request = None
        return self._replace(body=self.without_usage, without_usage=None)


class Recorder:
    def __init__(self, config: Config) -> None:
        self.workspace = Workspace(config, lock_wait=_LOCK_WAIT_SECONDS)
        self._agreements = self.workspace.chosen(None)
        self.writer = GroupWriter(self.workspace.ledger, self.workspace.chosen(None))
        self.follow_ups = FollowUps(self.workspace, self.writer)
        self.must_record = config.gateway.on_ledger_error == "refuse"
        self._worker: Worker | None = None
        self._open_exchanges: dict[str, tuple[int, Exchange]] = {}
        """By id, each with the process that opened it: a forked child must not record it too."""
        atexit.register(self.close)

    @property
    def calls_under_way(self) -> int:
        """How many priced calls have begun and are not yet handed to the writer."""
        return len(self._open_exchanges)

    def start_worker(self) -> None:
        """Does nothing where there is a broker: the work is then Celery's."""
        if self._worker is None and self.workspace.config.broker is None:
            self._worker = Worker(self.workspace.chosen(None), self.workspace.config.notify_env)

    def prepare(
        self,
        method: str,
        path: str,
        content_type: str,
        body: bytes,
        named: str | None,
        url: str | None = None,
    ) -> Outgoing:
        """Make a request ready for the vendor, or raise `InputError` to refuse it.

        `named` is the agreement that a header asks for. `url` is where a wrapped client sends it.
        """
        api = api_of_route(method, path)
        request = _parse_request(body, content_type, is_priced=api is not None)
        if request is None:
            vendor = self.workspace.agreement(named) if named else None
            return Outgoing(body, vendor, self.follow_ups.watch(method, path, {}, vendor))

        has_pricing = "pricing" in request
        pricing = Pricing.of(request.pop("pricing", None))
        if has_pricing:
            body = dumps(request)
        time = now()
        model = choice.requested_model(self._agreements, request.get("model"), path, time)
        agreement, is_metered = self._choose(model, pricing.agreement or named, time, url)
        if api is None or agreement is None:
            return Outgoing(
                body, agreement, self.follow_ups.watch(method, path, request, agreement)
            )

        as_booked = {**request, "model": model}
        why = WhyMetered.OTHER_MODEL if is_metered else None
        exchange = self.open_exchange(agreement, api, as_booked, pricing, time, why_metered=why)
        if request.get("stream") is not True:
            return Outgoing(body, agreement, exchange)
        exchange.usage_request = api.ask_for_usage(request)
        if exchange.usage_request is None:
            return Outgoing(body, agreement, exchange, streamed=True)
        with_usage = dumps(exchange.usage_request.body)
        return Outgoing(with_usage, agreement, exchange, streamed=True, without_usage=body)

    def choose_agreement(self, model: Any, named: str | None) -> Agreement | None:
        """For a call that another program routes, to a vendor that is not known here."""
        if named is not None:
            return self.workspace.agreement(named)
        return choice.choose_by_model(self._agreements, model, now())

    def open_exchange(
        self,
        agreement: Agreement,
        api: Api,
        request: JsonObject,
        pricing: Pricing,
        time: datetime,
        *,
        why_metered: WhyMetered | None = None,
    ) -> Exchange:
        if api is embeddings:
            why_metered = WhyMetered.EMBEDDING
        elif choice.awaits_notice(agreement, request.get("model"), time):
            why_metered = WhyMetered.OTHER_MODEL

        def submit(response: Response) -> Future[None]:
            self._open_exchanges.pop(response.id, None)
            if needs_screening(response):
                response = screen_reply(response, Offer.of(request))
            if why_metered:
                response = as_metered(response, why_metered)
            return self.writer.submit(agreement, response)

        asked_in = api_of_request(request, api)
        row = _unanswered_row(agreement, asked_in, request, pricing, time)
        exchange: Exchange
        if api is responses and asked_in is responses and why_metered is not WhyMetered.REDACTED:
            complete = partial(self.follow_ups.complete, agreement)
            exchange = LinkedExchange(row, request, submit, complete)
        else:
            exchange = Exchange(row, submit, api)
        self._open_exchanges[exchange.id] = (os.getpid(), exchange)
        return exchange

    def trial_write(self, outgoing: Outgoing) -> Future[None] | None:
        """While the ledger is failing, a write to wait for before the vendor is asked.

        The vendor is not to be paid for answers that cannot be delivered.
        """
        if outgoing.exchange and self.must_record and self.writer.is_failing:
            return self.writer.check()
        return None

    def wait_for_write(self, write: Future[None]) -> None:
        """Raises `Refusal` if it fails, unless the setting is to serve and count the gap."""
        if write.exception():
            self._refuse_if_required()

    async def await_write(self, write: Future[None]) -> None:
        """As `wait_for_write`, without blocking the event loop."""
        if not write.done():
            await await_write_ignoring_failure(write)
        self.wait_for_write(write)

    def discard(self, outgoing: Outgoing) -> None:
        """Forget a request that was refused before the vendor saw it."""
        if outgoing.exchange:
            self._open_exchanges.pop(outgoing.exchange.id, None)

    def close(self) -> None:
        atexit.unregister(self.close)
        for process_id, exchange in list(self._open_exchanges.values()):
            if process_id == os.getpid():
                exchange.cut_short(PROCESS_ENDED)
                exchange.commit()
        self.writer.close()
        if self._worker:
            self._worker.stop()
        self.workspace.close()

    def _choose(
        self, model: str | None, named: str | None, time: datetime, url: str | None
    ) -> choice.Choice:
        if named is not None:
            return choice.choose_named(self.workspace.agreement(named), model, time)
        return choice.choose(self._agreements, model, time, url)

    def _refuse_if_required(self) -> None:
        if self.must_record:
            # The cause names a file or a server, so it goes to the log and not to the caller.
            message = "The pricing ledger cannot be written, so nothing was served."
            raise Refusal(503, "ledger_unavailable", message)


def shared_recorder(config: Config) -> Recorder:
    """One recorder for the life of the process, since applications make a client per request."""
    key = repr(config)
    with _SHARED_RECORDERS_LOCK:
        if key not in _SHARED_RECORDERS:
            _SHARED_RECORDERS[key] = Recorder(config)
        return _SHARED_RECORDERS[key]


async def await_write_ignoring_failure(write: Future[None]) -> None:
    """The writer logs a failure, and the future still holds it."""
    with suppress(LedgerError):
        await asyncio.wrap_future(write)


def _unanswered_row(
    agreement: Agreement, api: Api, request: JsonObject, pricing: Pricing, time: datetime
) -> Response:
    config = agreement.config
    terms = agreement.timeline.at(time)
    model = request.get("model")
    drawn_for_probes = config.probe_rate > 0 and _SYSTEM_RANDOM.random() < config.probe_rate
    # The ledger supplies the history that a request only names.
    to_repeat = without_history(request) if api is responses else request
    prompt = api.read_prompt(request)
    is_checkable = terms.spot_rate > 0 and api.can_be_repeated(to_repeat)
    row = Response(
        new_id(time),
        Source.LIVE,
        time,
        model if isinstance(model, str) else None,
        _NO_ANSWER,
        pricing.task(prompt),
        State.PENDING,
        may_be_at_par=terms.may_be_at_par,
        chance=terms.chance,
        spot_checked=is_checkable and can_be_asked(terms.target_settings.values(), prompt),
        wants_probes=drawn_for_probes and api.can_be_repeated(to_repeat),
    )
    return screen_question(agreement, terms.series, row, sent_media=request_asks_in_media(request))


def _parse_request(body: bytes, content_type: str, *, is_priced: bool) -> dict[str, Any] | None:
    """None for an unpriced request that is not a JSON object, and so holds no `pricing`."""
    if not is_priced and not (body and "json" in content_type):
        return None
    try:
        request = loads(body)
    except ValueError as error:
        # What cannot be parsed cannot be cleared of its `pricing` object, so it is not passed on.
        raise InputError(f"The request body cannot be read as JSON: {error}.") from None
    if isinstance(request, dict):
        return request
    if is_priced:
        raise InputError("The request body must be a JSON object.")
    return None
