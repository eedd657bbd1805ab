"""Stopping on a signal: a server lets its requests finish, and a command cleans up."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

GRACE_SECONDS = 30
_PAUSE_SECONDS = 0.05


@contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def watch_signals() -> Callable[[], bool]:
    """A handler that raised would lose its exception whenever it interrupted a finaliser."""
    received: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: received.append(number))
    return lambda: bool(received)


def run_until(server: Any, sockets: dict[int, Any], must_stop: Callable[[], bool]) -> None:
    """`sockets` is the map that the server was created with."""
    loop = threading.Thread(target=server.run, name="waitress", daemon=True)
    loop.start()
    while loop.is_alive() and not must_stop():
        time.sleep(_PAUSE_SECONDS * 4)
    for each in list(sockets.values()):
        each.accepting = False
    deadline = time.monotonic() + GRACE_SECONDS
    while any(map(_is_busy, list(sockets.values()))) and time.monotonic() < deadline:
        time.sleep(_PAUSE_SECONDS)


def _is_busy(channel: Any) -> bool:
    """A request is arriving, is being worked on, or its answer is on its way out."""
    return any(vars(channel).get(name) for name in ("request", "requests", "total_outbufs_len"))
