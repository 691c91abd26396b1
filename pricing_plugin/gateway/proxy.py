"""The reverse proxy, which relays each request and completes a reply once its row is committed."""

import asyncio
import re
from urllib.parse import quote

import aiohttp
from starlette.responses import Response
from starlette.types import Message, Receive, Scope, Send

from pricing_plugin import own_calls
from pricing_plugin.errors import InputError
from pricing_plugin.gateway.exchange import MAX_REPLY, Exchange
from pricing_plugin.gateway.gathering import Gathering
from pricing_plugin.gateway.hang_up import CallerWatch, until_hang_up
from pricing_plugin.gateway.read_timer import time_only_silence
from pricing_plugin.gateway.recorder import AGREEMENT_HEADER, ID_HEADER, Outgoing, Recorder
from pricing_plugin.gateway.redirects import refusal_of_redirect
from pricing_plugin.gateway.refusals import Refusal
from pricing_plugin.gateway.upstream import Upstreams, reply_headers

_VENDOR_FAULTS = (aiohttp.ClientError, TimeoutError, ValueError)
_DOT_SEGMENT = re.compile(r"(^|[/\\])\.\.?([/\\;]|$)")


class Proxy:
    def __init__(self, recorder: Recorder) -> None:
        self.unpriced = 0
        """How many requests passed through under no agreement."""
        self.upstreams = Upstreams(recorder.workspace.config)
        self._recorder = recorder
        self._gathering = Gathering()
        self._max_body = recorder.workspace.config.gateway.max_body_mib * 2**20

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await send({"type": "websocket.close"})
            return
        try:
            path = _vendor_path(scope)
            headers = dict(scope["headers"])
            if own_calls.HEADER.encode() in headers:
                raise Refusal(own_calls.MISDIRECTED, "own_call", own_calls.REFUSAL)
            body = await self._read_request(headers, receive)
            if body is None:
                return
            named = headers.get(AGREEMENT_HEADER.encode(), b"").decode(errors="replace") or None
            content_type = headers.get(b"content-type", b"").decode("latin-1")
            outgoing = self._recorder.prepare(scope["method"], path, content_type, body, named)
            await self._check_can_serve(outgoing)
            await _let_others_catch_up()
            await self._forward(scope, path, outgoing, receive, send)
        except InputError as error:
            await as_response(Refusal.invalid_request(error))(scope, receive, send)
        except Refusal as refusal:
            await as_response(refusal)(scope, receive, send)

    async def _read_request(self, headers: dict[bytes, bytes], receive: Receive) -> bytes | None:
        """The body, or None if the caller left before it had sent everything."""
        stated_size = headers.get(b"content-length", b"")
        if stated_size.isdigit() and int(stated_size) > self._max_body:
            raise self._too_large()
        chunks = []
        size = 0
        while True:
            message = await receive()
            if message["type"] == "http.disconnect":
                return None
            chunk = message.get("body", b"")
            chunks.append(chunk)
            size += len(chunk)
            if size > self._max_body:
                raise self._too_large()
            if not message.get("more_body"):
                return b"".join(chunks)

    def _too_large(self) -> Refusal:
        message = f"The request body is over the limit of {self._max_body // 2**20} MiB."
        return Refusal(413, "body_too_large", message)

    async def _check_can_serve(self, outgoing: Outgoing) -> None:
        """Raises `Refusal` if the request has no vendor, or its reply could not be recorded."""
        try:
            self.upstreams.of(outgoing.agreement)
            if trial := self._recorder.trial_write(outgoing):
                await self._recorder.await_write(trial)
        except Refusal:
            self._recorder.discard(outgoing)
            raise

    async def _forward(
        self, scope: Scope, path: str, outgoing: Outgoing, receive: Receive, send: Send
    ) -> None:
        exchange = outgoing.exchange
        try:
            watch = CallerWatch(receive)
            try:
                reply, body = await self._ask_vendor(scope, path, outgoing)
            finally:
                has_gone = watch.stop()
            async with reply:
                if exchange and has_gone:
                    await self._record_undelivered(reply, body, exchange)
                    return
                start = _response_start(reply, exchange)
                if exchange and body is not None:
                    exchange.read_body(reply.status, body)
                    await self._commit(exchange)
                    start["headers"].append((b"content-length", b"%d" % len(body)))
                    await send(start)
                    await send({"type": "http.response.body", "body": body})
                    return
                await send(start)
                if exchange is None:
                    self.unpriced += 1
                await until_hang_up(self._relay(reply, exchange, send), exchange, receive)
        finally:
            # Whatever cut the relay short, the vendor was asked.
            if exchange:
                exchange.commit()

    async def _commit(self, exchange: Exchange) -> None:
        """Return once the reply is on disk. Raises `Refusal` if it must be and is not."""
        if self._recorder.calls_under_way > 1:
            write = await self._gathering.commit(exchange)
        else:
            write = exchange.commit()
        await self._recorder.await_write(write)

    async def _record_undelivered(
        self, reply: aiohttp.ClientResponse, body: bytes | None, exchange: Exchange
    ) -> None:
        """Read to its end a reply that nobody waits for, since the vendor will bill it."""
        exchange.caller_left_before_reply()
        if body is None:
            await self._relay(reply, exchange, _send_nowhere)
        else:
            exchange.read_body(reply.status, body)

    async def _ask_vendor(
        self, scope: Scope, path: str, outgoing: Outgoing
    ) -> tuple[aiohttp.ClientResponse, bytes | None]:
        """The vendor's reply, with its body unless that is to be relayed as it comes."""
        exchange = outgoing.exchange
        try:
            reply = await self.upstreams.send(outgoing.agreement, scope, path, outgoing.body)
            if refusal := refusal_of_redirect(scope, reply):
                reply.close()
                raise await self._recorded(refusal, exchange)
            if exchange is None or outgoing.is_stream(reply.status, reply.content_type):
                return reply, None
            body = await _read_reply(reply)
        except _VENDOR_FAULTS as error:
            raise await self._recorded(_vendor_unavailable(error), exchange) from None
        if second_try := outgoing.second_try(reply.status, body):
            return await self._ask_vendor(scope, path, second_try)
        return reply, body

    async def _recorded(self, refusal: Refusal, exchange: Exchange | None) -> Refusal:
        """The refusal, once it is in the ledger as the vendor's failure."""
        if exchange:
            exchange.fail(str(refusal))
            if exchange.id:
                refusal.headers[ID_HEADER] = exchange.id
            await self._recorder.await_write(exchange.commit())
        return refusal

    async def _relay(
        self, reply: aiohttp.ClientResponse, exchange: Exchange | None, send: Send
    ) -> None:
        """Pass the reply's body on as it comes."""
        time_only_silence(reply)
        try:
            if exchange:
                while not exchange.has_ended:
                    chunk = await reply.content.readany()
                    if not chunk:
                        break
                    await _send_chunk(send, exchange.feed(chunk))
                ending = exchange.ending()
                await self._commit(exchange)
                await _send_chunk(send, ending)
            while chunk := await reply.content.readany():
                await _send_chunk(send, chunk)
        except Refusal as refusal:
            await _send_chunk(send, refusal.event)
        except _VENDOR_FAULTS as error:
            if exchange:
                exchange.stream_broke(error)
            # The caller's stream is left unfinished too, so that it cannot pass for whole.
            return
        await _send_chunk(send, b"", more=False)


def as_response(refusal: Refusal) -> Response:
    return Response(refusal.body, refusal.status, refusal.headers)


async def _let_others_catch_up() -> None:
    """Let the other requests that are ready be prepared, before this one is sent.

    A request's whole path is too long for the processor's caches. Doing one step for many
    requests, and then the next, serves about a tenth more of them a second.
    """
    await asyncio.sleep(0)


def _vendor_path(scope: Scope) -> str:
    """The path below the vendor's base URL, still percent-encoded."""
    if _DOT_SEGMENT.search(scope["path"]):
        raise Refusal(400, "invalid_path", 'A path may not hold "." or ".." as a segment.')
    raw_path: bytes = scope.get("raw_path") or quote(scope["path"]).encode()
    path, _, _ = raw_path.decode("latin-1").partition("?")
    path = path.removeprefix(quote(scope.get("root_path", "")))
    if not path.startswith("/"):
        raise Refusal(400, "invalid_path", "A request names a path, never a host.")
    if path.startswith("/v1/"):
        return path.removeprefix("/v1")
    return path


def _vendor_unavailable(error: Exception) -> Refusal:
    if isinstance(error, TimeoutError):
        return Refusal(504, "upstream_unavailable", "The vendor did not answer in time.")
    message = f"The vendor could not be reached ({type(error).__name__})."
    return Refusal(502, "upstream_unavailable", message)


async def _read_reply(reply: aiohttp.ClientResponse) -> bytes:
    body = bytearray()
    while chunk := await reply.content.readany():
        body += chunk
        if len(body) > MAX_REPLY:
            reply.close()
            raise aiohttp.ClientPayloadError
    return bytes(body)


def _response_start(reply: aiohttp.ClientResponse, exchange: Exchange | None) -> Message:
    headers = reply_headers(reply)
    if exchange and exchange.id:
        headers.append((ID_HEADER.encode(), exchange.id.encode()))
    return {"type": "http.response.start", "status": reply.status, "headers": headers}


async def _send_chunk(send: Send, chunk: bytes, *, more: bool = True) -> None:
    if more and not chunk:
        return
    try:
        await send({"type": "http.response.body", "body": chunk, "more_body": more})
    except OSError:
        # Some servers raise once the caller has gone. `until_hang_up` deals with that case.
        return


async def _send_nowhere(_: Message) -> None:
    pass
