"""One connection: what arrives on it, and what waits to be sent."""

import logging
import socket
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from waitress.buffers import OverflowableBuffer, ReadOnlyFileBasedBuffer
from waitress.channel import ClientDisconnected, HTTPChannel

from objpub.cli import http_limits
from objpub.cli.waitress_parts.answers import AnswerTask
from objpub.cli.waitress_parts.requests import ArrivingRequest
from objpub.errors import ObjpubError, Unavailable
from objpub.publishing.dispatch import SAFE_METHODS
from objpub.settings import MEBIBYTE

log = logging.getLogger(__name__)

# What one connection may send in one pass of the event loop.
_BYTES_PER_PASS = MEBIBYTE
# More of an answer than this waits for a slow client on disk.
_WAITING_IN_MEMORY_BYTES = 32 * 1024


class Channel(HTTPChannel):
    """One connection. Only `service` and `write_soon` can run beside the event loop."""

    task_class = AnswerTask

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
