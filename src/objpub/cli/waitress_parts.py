"""Everything that relies on waitress's internals. `http_server` is built on this.

waitress still parses requests, runs the application and buffers answers. Its event loop is not
used, as that asks every connection for its state on each pass. tests/cli/test_server_libraries.py
fails when the code that is relied on here changes.
"""

import logging
import re
import socket
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from operator import itemgetter
from typing import Any
from urllib.parse import unquote

from waitress import create_server
from waitress.adjustments import Adjustments
from waitress.buffers import OverflowableBuffer, ReadOnlyFileBasedBuffer
from waitress.channel import ClientDisconnected, HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.receiver import FixedStreamReceiver
from waitress.server import BaseWSGIServer
from waitress.task import ThreadedTaskDispatcher, WSGITask
from waitress.utilities import build_http_date

from objpub.cli import http_limits
from objpub.errors import ObjpubError, Unavailable
from objpub.publishing.dispatch import SAFE_METHODS
from objpub.publishing.refusals import REFUSAL_KEY
from objpub.runtime.storage.faults import known_fault
from objpub.settings import MEBIBYTE, readers

log = logging.getLogger(__name__)

# What one connection may send in one pass of the event loop.
_BYTES_PER_PASS = MEBIBYTE
# A body up to this size is copied behind its head, which saves a packet.
_JOINED_BYTES = 256 * 1024
# More of an answer than this waits for a slow client on disk.
_WAITING_IN_MEMORY_BYTES = 32 * 1024
_REQUEST_LINE = re.compile(rb"\s*([A-Z]{1,10}) (/[^\s?]{0,1000})")
# The head of nearly every request: HTTP/1.1, a path, and printable ASCII with no folded line.
_PLAIN_HEAD = re.compile(
    r"(?P<method>[A-Z]++) "
    r'(?P<uri>(?P<path>/(?!/)[!"$->@-~]*+)(?:\?(?P<query>[!"$-~]*+))?) HTTP/1\.1\r\n'
    r"(?P<headers>(?:[A-Za-z0-9-]++:[ -~]*+\r\n)*+)\r\n"
)


def checked_options(options: Mapping[str, Any]) -> Any:
    """Parse waitress's settings, with their types and defaults. A wrong one raises ValueError."""
    return Adjustments(**_split(options)[0])


def _split(options: Mapping[str, Any]) -> tuple[dict[str, Any], int]:
    """Return the options that are waitress's, and the limit on a request's headers."""
    theirs = dict(options)
    text = str(theirs.pop(http_limits.MAX_HEADERS, http_limits.DEFAULT_MAX_HEADERS))
    try:
        return theirs, readers.count(text)
    except ValueError as error:
        raise ValueError(f"{http_limits.MAX_HEADERS} {error}") from None


class Listeners:
    """The listening sockets."""

    def __init__(self, application: Any, options: Mapping[str, Any]) -> None:
        dispatchers: dict[int, Any] = {}
        theirs, max_headers = _split(options)
        # Given a pool, waitress starts no threads of its own.
        unused = ThreadedTaskDispatcher()
        server = create_server(application, dispatchers, _dispatcher=unused, **theirs)
        self.options = server.adj
        self.options.max_request_headers = max_headers
        self._by_socket = {
            each.socket: each for each in dispatchers.values() if isinstance(each, BaseWSGIServer)
        }
        self.sockets = list(self._by_socket)
        self.addresses = [(s.effective_host, s.effective_port) for s in self._by_socket.values()]
        for each in self._by_socket.values():
            # The server decides when a request starts, and channels wake it by themselves.
            each.add_task = lambda channel: None
            each.pull_trigger = lambda: None

    def accept(
        self, listening: socket.socket, wake: Callable[["Channel"], None], max_upload_bytes: int
    ) -> "Channel | None":
        """Return the next connection, unless another worker has taken it or the client has left."""
        listener = self._by_socket[listening]
        if (accepted := listener.accept()) is None:
            return None
        connection, address = accepted
        try:
            listener.set_socket_options(connection)
            return Channel(listener, connection, listener.fix_addr(address), wake, max_upload_bytes)
        except OSError:
            connection.close()
            return None


class ArrivingRequest(HTTPRequestParser):
    """The parser of one request.

    Where waitress would answer in plain text, it carries a `refusal`.
    """

    refusal: ObjpubError | None = None
    # For a request that is refused before its first line has been understood.
    command = "GET"
    path = "/"
    request_uri = "/"

    def __init__(self, options: Any, max_upload_bytes: int) -> None:
        super().__init__(options)
        self._max_upload_bytes = max_upload_bytes

    def received(self, data: bytes) -> int:
        head = b"" if self.headers_finished else self.header_plus + data
        try:
            consumed = super().received(data)
            refusal = self._broken_limit(head)
        except OSError as error:
            if (refusal := known_fault(error)) is None:
                raise
        except ValueError:
            # Such as a Content-Length of more digits than Python will convert.
            refusal = http_limits.malformed(400, "A header or the URL cannot be read")
        if refusal is None:
            return consumed
        self.refuse(refusal, head)
        return len(data)

    def parse_header(self, header_plus: bytes) -> None:
        """Read a plain head in a third of waitress's time, and leave any other to waitress."""
        head = _PLAIN_HEAD.fullmatch(header_plus.decode("latin-1"))
        if head is None or (headers := _plain_headers(head["headers"])) is None:
            super().parse_header(header_plus)
            return
        self.headers: dict[str, str] = headers
        self.command = head["method"]
        self.request_uri = head["uri"]
        self.path = unquote(head["path"], "latin-1")
        self.query = head["query"] or ""
        self.version = "1.1"
        self.url_scheme = self.adj.url_scheme
        self.content_length = int(headers.get("CONTENT_LENGTH", 0))
        if self.content_length:
            body = OverflowableBuffer(self.adj.inbuf_overflow)
            self.body_rcv: Any = FixedStreamReceiver(self.content_length, body)

    def refuse(self, refusal: ObjpubError, head: bytes = b"") -> None:
        """End the request here, keeping what the application needs to word the refusal."""
        if start := _REQUEST_LINE.match(head or (b"" if self.body_rcv else self.header_plus)):
            self.command = start[1].decode()
            self.path = unquote(start[2].decode("latin-1"), "latin-1")
        self.close()
        self.refusal = refusal
        self.query = ""
        self.url_scheme = self.adj.url_scheme
        self.version = "1.1"
        self.body_rcv = None
        self.error: Any = None
        self.expect_continue = False
        self.completed = True
        self.headers.pop("CONTENT_LENGTH", None)
        self.headers["CONNECTION"] = "close"

    def close(self) -> None:
        if self.body_rcv is not None:
            # On a full disk, closing tries once more to write what did not fit.
            with suppress(OSError):
                super().close()

    def _broken_limit(self, head: bytes) -> ObjpubError | None:
        code = self.error.code if self.error else None
        if code == 431:
            is_url = b"\n" not in head[: self.adj.max_request_header_size]
            return http_limits.head_too_large(self.adj.max_request_header_size, is_url=is_url)
        if code == 413 or self.content_length > self._max_upload_bytes:
            return http_limits.body_too_large(
                self._max_upload_bytes, self.adj.max_request_body_size
            )
        if code:
            return http_limits.malformed(code, self.error.body)
        if len(self.headers) > self.adj.max_request_headers:
            return http_limits.too_many_headers(self.adj.max_request_headers)
        if self.chunked:
            # waitress would collect these in memory, up to the size of a body.
            framing = len(self.body_rcv.control_line) + len(self.body_rcv.trailer)
            if framing > self.adj.max_request_header_size:
                return http_limits.head_too_large(self.adj.max_request_header_size, is_url=False)
        return None


def _plain_headers(lines: str) -> dict[str, str] | None:
    """Return the headers, or None if one is repeated or the body's framing needs any care."""
    headers = {}
    for line in lines.splitlines():
        name, _, value = line.partition(":")
        key = name.upper().replace("-", "_")
        if key in headers or key in ("TRANSFER_ENCODING", "EXPECT"):
            return None
        headers[key] = value.strip(" ")
    return headers if headers.get("CONTENT_LENGTH", "0").isdigit() else None


@lru_cache(maxsize=128)
def _capitalised(header_name: str) -> str:
    return "-".join(word.capitalize() for word in header_name.split("-"))


_http_date = lru_cache(maxsize=1)(build_http_date)


class _Task(WSGITask):
    """The run of the application for one request."""

    def get_environment(self) -> dict[str, Any]:
        environ = super().get_environment()
        if self.request.refusal:
            environ[REFUSAL_KEY] = self.request.refusal
        return environ

    def build_response_header(self) -> bytes:
        """Return the head that waitress would, but sooner, and keep the connection after a 204.

        An answer that closes its connection is left to waitress.
        """
        has_body = self.has_body
        is_kept = self.version == "1.1" and not self.close_on_finish
        is_kept = is_kept and self.request.headers.get("CONNECTION", "").lower() != "close"
        if not is_kept or (has_body and self.content_length is None):
            return super().build_response_header()
        headers = [(_capitalised(name), value) for name, value in self.response_headers]
        given = dict(headers)
        if not has_body:
            headers = [each for each in headers if each[0] != "Content-Length"]
        elif "Content-Length" not in given:
            headers.append(("Content-Length", str(self.content_length)))
        ident = self.channel.adj.ident
        if given.get("Server"):
            headers.append(("Via", ident or "waitress"))
        elif ident:
            headers.append(("Server", ident))
        if not given.get("Date"):
            headers.append(("Date", _http_date(int(self.start_time))))
        headers.sort(key=itemgetter(0))
        lines = "\r\n".join(map(": ".join, headers))
        return f"HTTP/1.1 {self.status}\r\n{lines}\r\n\r\n".encode("latin-1")

    def write(self, data: bytes) -> None:
        """Send the head and a body that comes whole in one system call."""
        is_whole = len(data) == self.content_length and not self.wrote_header
        if is_whole and self.complete and self.has_body and len(data) <= _JOINED_BYTES:
            self.channel.write_soon(self.build_response_header() + data)
            self.wrote_header: bool = True
            self.content_bytes_written = len(data)
        else:
            super().write(data)


class Channel(HTTPChannel):
    """One connection. Only `service` and `write_soon` can run beside the event loop."""

    task_class = _Task

    def __init__(
        self,
        listener: Any,
        connection: socket.socket,
        address: Any,
        wake: Callable[["Channel"], None],
        max_upload_bytes: int,
    ) -> None:
        super().__init__(listener, connection, address, listener.adj, map={})
        self.parser_class = lambda options: ArrivingRequest(options, max_upload_bytes)
        self.sendbuf_len: int = min(self.sendbuf_len, _BYTES_PER_PASS // 4)
        self.is_running = False
        self.was_refused = False
        # The commit for whose sync the running request's answer must wait.
        self.unsynced: Any = None
        self._held_part = b""
        self._wake = wake
        self._allowance = _BYTES_PER_PASS

    @property
    def next_request(self) -> Any:
        """The request that can start now. A pipelined one waits for the answer before it."""
        is_free = not (self.is_running or self.total_outbufs_len)
        return self.requests[0] if is_free and self.requests else None

    @property
    def may_write(self) -> bool:
        """Whether the method of its next request is one that can change the site."""
        return bool(self.requests) and self.requests[0].command not in SAFE_METHODS

    @property
    def is_receiving(self) -> bool:
        return self.request is not None

    @property
    def is_sending(self) -> bool:
        """Whether the loop has something to send. A running request sends its own small parts."""
        return self.total_outbufs_len > (self.adj.outbuf_high_watermark if self.is_running else 0)

    @property
    def is_idle(self) -> bool:
        return not (self.is_running or self.requests or self.is_receiving or self.is_sending)

    @property
    def is_broken(self) -> bool:
        return self.will_close or not self.connected

    @property
    def is_finished(self) -> bool:
        """Whether its last answer has been sent."""
        return self.close_when_flushed and not self.is_running and not self.total_outbufs_len

    def receive(self) -> None:
        """Read and parse what has arrived."""
        earlier = self.request
        # A body of known length is read in large pieces. Heads are not, as they cost more to parse.
        missing = earlier.content_length - earlier.body_bytes_received if earlier else 0
        try:
            data = self.socket.recv(max(self.adj.recv_bytes, min(missing, _BYTES_PER_PASS // 4)))
        except BlockingIOError:
            return
        if not data:
            self.connected = False
            return
        try:
            self.received(data)
        except OSError:
            log.exception("A request cannot be received")
            raise
        # A head has to arrive whole within the time-out, however it trickles in.
        if earlier is None or earlier is not self.request or earlier.headers_finished:
            self.last_activity = time.time()
        if len(self.requests) > http_limits.MOST_PIPELINED:
            with self.requests_lock:
                del self.requests[http_limits.MOST_PIPELINED :]
                self.requests[-1].headers["CONNECTION"] = "close"

    def refuse_unfinished(self, refusal: ObjpubError) -> None:
        """Answer the request that is still arriving."""
        self.request.refuse(refusal)
        self.requests.append(self.request)
        self.request: Any = None

    def flush(self) -> None:
        """Send what the client will take, and hold little memory for the rest."""
        holds_sent_bytes = not self.is_running and self.outbufs[-1].buf is not None
        if not (self.is_sending or holds_sent_bytes):
            return
        with self.outbuf_lock:
            self._allowance = _BYTES_PER_PASS
            self._flush_exception(self._flush_some)
            is_client_slow = self._allowance > 0
            self._allowance = _BYTES_PER_PASS
            self.outbuf_lock.notify()
            if self.is_running:
                return
            if not self.total_outbufs_len:
                self._replace_buffers([])
            elif is_client_slow:
                self._move_to_disk()

    def release_answer(self) -> None:
        """Wait for the commit's sync, and send what was held. If it fails, send nothing."""
        unsynced = self.unsynced
        part = self._held_part
        self.unsynced = None
        self._held_part = b""
        try:
            unsynced.wait()
            self.write_soon(part)
        except (Unavailable, ClientDisconnected, OSError):
            self.connected = False

    def disconnect(self) -> None:
        super().handle_close()
        if not self.is_running:
            for each in filter(None, [self.request, *self.requests]):
                each.close()

    # What follows overrides waitress.

    def readable(self) -> bool:
        # waitress answers `Expect: 100-continue` as it reads, which would overtake a held answer.
        return not self.unsynced and super().readable()

    def service(self) -> None:
        if refusal := self.requests[0].refusal:
            self.was_refused = True
            if refusal.status == 400:
                # Not its text, which may hold a token.
                log.warning("Invalid request from %s", self.addr[0])
        try:
            super().service()
        except BaseException:
            # Such as an application's SystemExit, which must not end the server's loop.
            log.exception("A request failed, and its connection is closed")
            self.handle_close()

    def write_soon(self, data: Any) -> int:
        if self.unsynced:
            # Only an answer that comes in one part can wait without its thread.
            if isinstance(data, bytes) and not self._held_part:
                self._held_part = data
                return len(data)
            self.release_answer()
        with self.outbuf_lock:
            # Only an application that streams in many parts gets here with a full buffer.
            while self.connected and self.total_outbufs_len > self.adj.outbuf_high_watermark:
                self._wake(self)
                self.outbuf_lock.wait()
            if not (sent := self._send_at_once(data)):
                return super().write_soon(data)
            return sent if sent == len(data) else sent + super().write_soon(data[sent:])

    def send(self, data: bytes, do_close: bool = True) -> int:
        if self._allowance <= 0:
            return 0
        sent = super().send(data)
        self._allowance -= sent
        return sent

    def handle_close(self) -> None:
        """Leave the closing to the loop, which must first stop watching the socket."""
        self.will_close: bool = True

    def _flush_outbufs_below_high_watermark(self) -> None:
        """Do not hold a thread between pipelined requests. `write_soon` does its own waiting."""

    def _send_at_once(self, data: Any) -> int:
        """Send a small part that nothing waits before, past the buffers. Return the bytes sent."""
        is_small = isinstance(data, bytes) and len(data) <= _BYTES_PER_PASS
        if is_small and self.connected and not self.total_outbufs_len:
            # A full or broken socket is left to waitress, which gets the rest.
            try:
                return self.socket.send(data)
            except OSError:
                return 0
        return 0

    def _move_to_disk(self) -> None:
        if not any(_memory_of(each) > _WAITING_IN_MEMORY_BYTES for each in self.outbufs):
            return
        if not all(isinstance(each, OverflowableBuffer) for each in self.outbufs):
            return
        # With a full disk, the answer stays in memory.
        with suppress(OSError):
            file = tempfile.TemporaryFile()  # noqa: SIM115
            for each in self.outbufs:
                file.write(each.get())
            file.seek(0)
            stored = ReadOnlyFileBasedBuffer(file)
            stored.prepare()
            self._replace_buffers([stored])

    def _replace_buffers(self, buffers: list[Any]) -> None:
        """Close the output buffers and put these in their place.

        waitress would keep an answer that has been sent until the next request.
        """
        for each in self.outbufs:
            each.close()
        self.outbufs: list[Any] = [*buffers, OverflowableBuffer(self.adj.outbuf_overflow)]
        self.current_outbuf_count = 0


def _memory_of(buffer: Any) -> int:
    """Return the bytes that a buffer holds in memory, those that have been sent included."""
    if not isinstance(buffer, OverflowableBuffer) or buffer.overflowed or buffer.buf is None:
        return 0
    return buffer.getfile().tell() + len(buffer)
