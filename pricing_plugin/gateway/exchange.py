"""One priced request and its reply, followed as the proxy or the client wrapper moves the bytes."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from pricing_plugin.files.json_values import loads
from pricing_plugin.protocols.api import Api, UsageRequest
from pricing_plugin.protocols.events import EventBuffer, event_data, split_events
from pricing_plugin.protocols.registry import CLOSING_DATA, CLOSING_TYPES, has_urgent_event
from pricing_plugin.protocols.replies import Reply
from pricing_plugin.records import CALLER_HUNG_UP, Response, State

MAX_REPLY = 256 * 2**20
USAGE_WAIT_SECONDS = 5
_MAX_UNREAD_BYTES = 32 * 2**10
_NOT_FINISHED = "The answer was not finished."


class Exchange:
    """It does no I/O: `submit` is given the finished row."""

    def __init__(
        self,
        request: Response,
        submit: Callable[[Response], Future[None]],
        api: Api | None = None,
    ) -> None:
        self.id = request.id
        """Empty for a call that only fetches a response."""
        self.usage_request: UsageRequest | None = None
        """Set where we asked for usage and the caller did not."""
        self.has_ended = False
        """Whether the stream's closing event has come."""
        self._request = request
        self._submit = submit
        self._api = api
        self._reply = Reply(api)
        self._buffer = EventBuffer()
        self._size = 0
        self._unread_events = bytearray()
        self._held_back = b""
        """The closing event and all that follows it, which wait until the row is committed."""
        self._why_cut_short: str | None = None
        self._is_undelivered = False
        self._committed: Future[None] | None = None

    @property
    def reply(self) -> Reply:
        """All that has come so far."""
        if self._unread_events:
            self._read_unread_events()
        return self._reply

    @property
    def awaits_usage(self) -> bool:
        """Whether the answer is complete but the stream is not.

        Reading on then costs nothing, even with no caller.
        """
        return self.reply.is_finished and not self.has_ended and self._committed is None

    def read_value(self, body: Any) -> None:
        """Read a whole reply that is already parsed."""
        self._reply = Reply.of(body, self._api)

    def read_body(self, status: int, body: bytes) -> None:
        """Read a whole reply."""
        try:
            self.read_value(loads(body))
        except ValueError:
            self.fail("The reply is not JSON.")
        if status >= 300:
            self.fail(f"HTTP {status}: {self.reply.error or ''}")

    def feed(self, chunk: bytes) -> bytes:
        """The part of a stream that may go to the caller now. Raises `ValueError` past a limit."""
        self._size += len(chunk)
        if self._size > MAX_REPLY:
            raise ValueError(f"the reply is longer than the limit of {MAX_REPLY // 2**20} MiB")
        events = self._buffer.feed(chunk)
        # Parsing in batches takes a fraction of the CPU that it does one by one, from a cold
        # cache. Only an urgent event can be one to hide or to hold back, so the rest can wait.
        is_batch_full = len(self._unread_events) >= _MAX_UNREAD_BYTES
        if self.has_ended or is_batch_full or has_urgent_event(events):
            return self._read_and_sift(events)
        self._unread_events += events
        return events

    def ending(self) -> bytes:
        """What is left once the stream has closed or run out. Commit before relaying it."""
        last_shown = self._read_and_sift(self._buffer.rest())
        return last_shown + self._held_back

    def came_through_gateway(self, recorded_as: str) -> None:
        self._request = replace(self._request, recorded_as=recorded_as)

    def fail(self, reason: str) -> None:
        self.reply.fail(reason)

    def cut_short(self, reason: str) -> None:
        """Keep the first reason given. An answer that was complete by then is still priced."""
        self._why_cut_short = self._why_cut_short or reason

    def vendor_has_finished(self) -> None:
        """If the answer is incomplete, nothing that happens from now on is the reason."""
        self.cut_short(_NOT_FINISHED)

    def caller_hung_up(self) -> None:
        self.cut_short(CALLER_HUNG_UP)

    def caller_left_before_reply(self) -> None:
        """However complete the reply turns out to be, nobody got it."""
        self._is_undelivered = True

    def stream_broke(self, error: Exception) -> None:
        self.cut_short(f"The vendor's stream broke ({type(error).__name__}).")

    def abandon(self, error: BaseException) -> Future[None]:
        """Record a request that got no reply: through a fault, or because its caller gave up."""
        if isinstance(error, Exception):
            self.fail(f"The vendor could not be reached ({type(error).__name__}).")
        self.caller_hung_up()
        return self.commit()

    def commit(self) -> Future[None]:
        """Record the reply as far as it came. Only the first call does."""
        if self._committed is None:
            self._committed = self._record(self._as_row())
        return self._committed

    def _record(self, row: Response) -> Future[None]:
        return self._submit(row)

    def _as_row(self) -> Response:
        reply = self.reply
        if self._is_undelivered and reply.error is None:
            state = State.INTERRUPTED
            return replace(
                self._request, generation=reply.generation, state=state, error=CALLER_HUNG_UP
            )
        error = reply.error or None
        if error is None and not reply.is_finished:
            error = self._why_cut_short or _NOT_FINISHED
        return replace(self._request, generation=reply.generation, state=reply.state, error=error)

    def _read_and_sift(self, events: bytes) -> bytes:
        """Read the events at once, and return those that the caller may see now."""
        self._read_unread_events()
        shown = []
        for event in split_events(events):
            value = None if self.has_ended else self._read_event(event)
            if self.has_ended:
                self._held_back += event
            elif not self._is_ours(value):
                shown.append(event)
        return b"".join(shown)

    def _is_ours(self, value: dict[str, Any] | None) -> bool:
        """Whether the vendor sent this event only because we asked for usage."""
        if value is None or self.usage_request is None:
            return False
        return self.usage_request.is_extra_event(value)

    def _read_unread_events(self) -> None:
        events = split_events(bytes(self._unread_events))
        self._unread_events.clear()
        for event in events:
            self._read_event(event)

    def _read_event(self, event: bytes) -> dict[str, Any] | None:
        """Add the event to the reply, and return its data if that is a JSON object."""
        data = event_data(event)
        if not data:
            return None
        if data in CLOSING_DATA:
            self._reply.end()
            self.has_ended = True
            return None
        try:
            value = loads(data)
        except ValueError:
            return None
        if not isinstance(value, dict):
            return None
        self._reply.add(value)
        self.has_ended = value.get("type") in CLOSING_TYPES
        return value
