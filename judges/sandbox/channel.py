"""Messages between processes: a length, then JSON."""

import json
import os
from typing import Any

MAX_MESSAGE = 32 * 2**20

_encode, _decode = json.JSONEncoder(check_circular=False).encode, json.JSONDecoder().raw_decode


class ChannelError(Exception):
    """The other side has gone, or does not keep to the protocol."""


class Channel:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._held = bytearray()

    def send(self, message: object) -> None:
        body = _encode(message).encode()
        if len(body) > MAX_MESSAGE:
            raise ChannelError(f"a value is larger than the limit of {MAX_MESSAGE >> 20} MiB")
        data = memoryview(len(body).to_bytes(4) + body)
        try:
            while data:
                data = data[os.write(self._descriptor, data) :]
        except OSError:
            raise ChannelError("the process ended") from None

    def receive(self) -> Any:
        size = int.from_bytes(self._read(4))
        if size > MAX_MESSAGE:
            raise ChannelError("it wrote something that is no reply")
        try:
            return _decode(self._read(size).decode())[0]
        except (ValueError, RecursionError):
            raise ChannelError("it wrote something that is no reply") from None

    def close(self) -> None:
        os.close(self._descriptor)

    def _read(self, size: int) -> bytearray:
        while len(self._held) < size:
            try:
                chunk = os.read(self._descriptor, 2**16)
            except OSError:
                chunk = b""
            if not chunk:
                raise ChannelError("the process ended")
            self._held += chunk
        data = self._held[:size]
        del self._held[:size]
        return data
