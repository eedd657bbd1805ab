"""Throughput at several connections.

The load comes from one selector loop in a process of its own. It sends prepared bytes and looks
only for the end of each answer, so it leaves the processor to the server. Checks come afterwards.
"""

import math
import multiprocessing
import re
import selectors
import socket
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field

from benchmarks.client import LOOPBACK, TIMEOUT_SECONDS, Request, require_success
from benchmarks.errors import BenchmarkError
from benchmarks.turns import Caller

CONNECTIONS = 8
LABEL = f"listings at {CONNECTIONS} connections"
# Each of a server's threads has its own object cache, which one connection alone never warms.
WARM_UP = 200
TURN_SECONDS = 2.0
TURN_REQUESTS = 3000

_CONTENT_LENGTH = re.compile(rb"\r\ncontent-length: *(\d+)", re.IGNORECASE)
_CHUNKED = re.compile(rb"\r\ntransfer-encoding: *chunked", re.IGNORECASE)
# JSON has no raw carriage return, so these bytes cannot be part of a chunk.
_LAST_CHUNK = b"\r\n0\r\n\r\n"


@dataclass(frozen=True)
class Turn:
    """A spell of load on one server. It ends when its requests or its seconds run out."""

    caller: Caller
    connections: int
    requests: int
    seconds: float = math.inf


def requests_per_second(callers: Mapping[str, Caller], requests: int) -> dict[str, float]:
    """Measure each server's throughput, loading them in turn.

    `requests`, the length of a latency row, sets how often.
    """
    turns = {
        name: Turn(caller, CONNECTIONS, TURN_REQUESTS, TURN_SECONDS)
        for name, caller in callers.items()
    }
    return rates(turns, rounds=math.ceil(requests / 100))


def rates(turns: Mapping[str, Turn], rounds: int) -> dict[str, float]:
    """Take each turn once in every round, after a warm-up, and return the answers per second."""
    answered = dict.fromkeys(turns, 0)
    seconds = dict.fromkeys(turns, 0.0)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for turn in turns.values():
            _take_turn(pool, Turn(turn.caller, turn.connections, WARM_UP))
        for _ in range(rounds):
            for name, turn in turns.items():
                count, elapsed = _take_turn(pool, turn)
                answered[name] += count
                seconds[name] += elapsed
    return {name: answered[name] / seconds[name] for name in turns}


def _take_turn(pool: Executor, turn: Turn) -> tuple[int, float]:
    port = turn.caller.server.client.port
    calls = [turn.caller.next_call() for _ in range(turn.requests)]
    messages = [_encode(call.request, port) for call in calls]
    driving = pool.submit(_drive, port, messages, turn.connections, turn.seconds)
    exchanges, elapsed = driving.result()
    for call, exchange in zip(calls, exchanges, strict=False):
        body = exchange.body
        require_success(call.request, exchange.status, body)
        call.verify(body)
    return len(exchanges), elapsed


def _encode(request: Request, port: int) -> bytes:
    headers = {"Host": f"{LOOPBACK}:{port}", **request.headers}
    if request.body:
        headers["Content-Length"] = str(len(request.body))
    lines = [f"{request} HTTP/1.1", *(f"{name}: {value}" for name, value in headers.items())]
    return "\r\n".join([*lines, "", ""]).encode() + (request.body or b"")


@dataclass
class _Exchange:
    """The answer to one request, as far as it has arrived."""

    received: bytearray = field(default_factory=bytearray)

    @property
    def status(self) -> int:
        return int(self.received.split(maxsplit=2)[1])

    @property
    def body(self) -> bytes:
        head, _, rest = bytes(self.received).partition(b"\r\n\r\n")
        # The lines of a chunked body are a size and a chunk in turn.
        return b"".join(rest.split(b"\r\n")[1::2]) if _CHUNKED.search(head) else rest

    def is_complete(self) -> bool:
        head_end = self.received.find(b"\r\n\r\n")
        if head_end < 0:
            return False
        if length := _CONTENT_LENGTH.search(self.received, 0, head_end):
            return len(self.received) >= head_end + 4 + int(length[1])
        if _CHUNKED.search(self.received, 0, head_end):
            return self.received.endswith(_LAST_CHUNK)
        raise BenchmarkError("An answer under load had neither a length nor chunks.")


def _drive(
    port: int, messages: Sequence[bytes], connections: int, seconds: float
) -> tuple[list[_Exchange], float]:
    """Keep every connection busy until messages or time run out, and wait for the last answers."""
    exchanges: list[_Exchange] = []
    in_flight: dict[socket.socket, _Exchange] = {}
    buffer = memoryview(bytearray(1 << 17))

    def send_next(connection: socket.socket) -> None:
        if len(exchanges) < len(messages) and time.perf_counter() - started < seconds:
            connection.sendall(messages[len(exchanges)])
            exchanges.append(_Exchange())
            in_flight[connection] = exchanges[-1]

    with selectors.DefaultSelector() as selector, ExitStack() as stack:
        started = time.perf_counter()
        for _ in range(connections):
            connection = stack.enter_context(socket.create_connection((LOOPBACK, port)))
            selector.register(connection, selectors.EVENT_READ, connection)
            send_next(connection)
        while in_flight:
            ready = selector.select(TIMEOUT_SECONDS)
            if not ready:
                raise BenchmarkError("The server stopped answering under load.")
            for key, _ in ready:
                connection = key.data
                size = connection.recv_into(buffer)
                if not size:
                    raise BenchmarkError("The server closed a connection under load.")
                in_flight[connection].received += buffer[:size]
                if in_flight[connection].is_complete():
                    del in_flight[connection]
                    send_next(connection)
        return exchanges, time.perf_counter() - started
