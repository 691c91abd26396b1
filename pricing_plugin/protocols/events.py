"""Splits a stream of server-sent events as it arrives, keeping every byte."""

import re

MAX_EVENT = 32 * 2**20

_LINE_END = rb"(?:\r\n|\n|\r(?!\n))"
_EVENT_END = re.compile(b"(%b%b)" % (_LINE_END, _LINE_END))
_LONGEST_EVENT_END = len(b"\r\n\r\n")
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


class EventBuffer:
    """Holds back an unfinished event. Joined, all that it returns is exactly what was fed."""

    def __init__(self) -> None:
        self._held = bytearray()

    def feed(self, chunk: bytes) -> bytes:
        """The events that this chunk completes, each with its blank line."""
        # Nearly every chunk is a run of whole events, which needs neither a copy nor a search.
        if not self._held and chunk.endswith(b"\n\n"):
            return chunk
        # An event's end may have begun in the last bytes that are held, but no earlier.
        search_from = max(len(self._held) - _LONGEST_EVENT_END + 1, 0)
        self._held += chunk
        ends = [match.end() for match in _EVENT_END.finditer(self._held, search_from)]
        events = self._take(max(ends, default=0))
        if len(self._held) > MAX_EVENT:
            raise ValueError(f"one event is longer than the limit of {MAX_EVENT // 2**20} MiB")
        return events

    def rest(self) -> bytes:
        """A last event that no blank line closed."""
        return self._take(len(self._held))

    def _take(self, length: int) -> bytes:
        taken = bytes(self._held[:length])
        del self._held[:length]
        return taken


def split_events(run: bytes) -> list[bytes]:
    """Each event with its blank line, and last whatever no blank line closed."""
    if b"\r" in run:
        *closed, rest = _EVENT_END.split(run)
        events = [text + end for text, end in zip(closed[::2], closed[1::2], strict=True)]
    else:  # several times quicker
        *closed, rest = run.split(b"\n\n")
        events = [text + b"\n\n" for text in closed]
    if rest:
        events.append(rest)
    return events


def event_data(event: bytes) -> bytes:
    """The event's data lines; empty for a comment."""
    # Nearly every event is one data line.
    line, _, rest = event.partition(b"\n")
    if rest == b"\n" and line.startswith(b"data:") and b"\r" not in line:
        return line.removeprefix(b"data:").strip()
    lines = event.removeprefix(_BYTE_ORDER_MARK).splitlines()
    data = [line.removeprefix(b"data:") for line in lines if line.startswith(b"data:")]
    return b"\n".join(data).strip()
