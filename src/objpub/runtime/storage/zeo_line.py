"""A second, read-only connection to a ZEO server, on which a thread waits for its own answers.

ZEO's client passes each call to a thread of its own and back, which takes as long as the call.
"""

import math
import struct
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from socket import IPPROTO_TCP, TCP_NODELAY, socket
from typing import Any

from ZEO.asyncio.marshal import decoder, encoder

_LENGTH = struct.Struct(">I")
_PROTOCOL_VERSION = b"5"
_REPLY = ".reply"
_PAUSE_AFTER_FAILURE_SECONDS = 5


class DirectLine:
    """A shortcut for calls that only read. Where it gives None, the caller asks in the usual way.

    So it never deals with an outage or an error itself.
    """

    def __init__(self, connect: Callable[[], socket], storage_name: str) -> None:
        self._connect = connect
        self._storage_name = storage_name
        self._lock = threading.Lock()
        self._session: _Session | None = None
        self._next_try = 0.0

    def call(self, method: str, *arguments: Any) -> Any:
        return self.call_each(method, [arguments])[0]

    def call_each(
        self, method: str, calls: Sequence[tuple[Any, ...]], most_bytes: float = math.inf
    ) -> list[Any]:
        """Make several calls in one round trip. A longer answer than `most_bytes` is dropped."""
        if self._next_try <= time.monotonic() and self._lock.acquire(blocking=False):
            # It is put back only after a whole exchange, so no late answer meets another call.
            session = self._session
            self._session = None
            try:
                session = session or _Session(self._connect())
                session.register_once(self._storage_name)
                session.send_calls(method, calls)
                results = [session.next_result(most_bytes) for _ in calls]
                self._session = session
                session = None
                return results
            except OSError:
                self._next_try = time.monotonic() + _PAUSE_AFTER_FAILURE_SECONDS
            finally:
                if session:
                    session.close()
                self._lock.release()
        return [None] * len(calls)

    def close(self) -> None:
        with self._lock:
            self._next_try = math.inf
            if self._session:
                self._session.close()


class _Session:
    """One socket. Each message is its length, and then an id, a flag, a name and arguments."""

    def __init__(self, connection: socket) -> None:
        self._socket = connection
        self._input = connection.makefile("rb")
        self._is_registered = False

    def close(self) -> None:
        self._input.close()
        self._socket.close()

    def register_once(self, storage: str) -> None:
        if self._is_registered:
            return
        # A Unix socket has no such option.
        with suppress(OSError):
            self._socket.setsockopt(IPPROTO_TCP, TCP_NODELAY, 1)
        protocol = self._receive()[:1] + _PROTOCOL_VERSION
        self._encode = encoder(protocol)
        self._decode = decoder(protocol)
        self._send([protocol, self._encode(0, False, "register", (storage, True))])
        if self.next_result() is None:
            raise ConnectionRefusedError
        self._is_registered = True

    def send_calls(self, method: str, calls: Sequence[tuple[Any, ...]]) -> None:
        self._send([self._encode(0, False, method, arguments) for arguments in calls])

    def next_result(self, most_bytes: float = math.inf) -> Any:
        while True:
            message = self._receive()
            _, is_error, name, result = self._decode(message)
            # The others are invalidations, which the main connection gets too.
            if name == _REPLY:
                return None if is_error or len(message) > most_bytes else result

    def _send(self, messages: list[bytes]) -> None:
        self._socket.sendall(b"".join([_LENGTH.pack(len(each)) + each for each in messages]))

    def _receive(self) -> bytes:
        (length,) = _LENGTH.unpack(self._read(_LENGTH.size))
        return self._read(length)

    def _read(self, size: int) -> bytes:
        data = self._input.read(size)
        if len(data) < size:
            raise ConnectionResetError
        return data
