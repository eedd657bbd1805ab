"""Replacing the server's threads while they wait or work for long, so that others are served."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

from objpub.errors import Unavailable

MOST_SLOW_READS = 8
_LONGEST_WAIT_SECONDS = 30


class Unsynced(NamedTuple):
    """A commit that is in the database file, and may not be told of until it is on the disk."""

    # Whether its sync has succeeded or failed.
    has_ended: Callable[[], bool]
    # Returns once it is synced, or raises Unavailable.
    wait: Callable[[], None]


class _ThisThread(threading.local):
    # A server sets this in a thread that must hand over its duties to wait.
    on_blocking: Callable[[], object] | None = None
    # A server sets this if it can hold a request's answer until a sync. It returns whether it will.
    hold_answer: Callable[[Unsynced], bool] | None = None


this_thread = _ThisThread()


def before_blocking() -> None:
    """Tell the server that this thread is about to wait, as for the disk or the write lock."""
    if this_thread.on_blocking:
        this_thread.on_blocking()


class ServerThreads:
    """A count of the slow reads and of those that wait for a scale. Each adds a server thread."""

    def __init__(self, most_waiting: int) -> None:
        self._most_waiting = most_waiting
        self._replaced: Counter[str] = Counter()
        self._lock = threading.Lock()
        self._slow_read_lock = threading.Lock()
        # `objpub serve` sets this. Other WSGI servers have no way to add a thread.
        self.set_extra: Callable[[int], None] = lambda count: None

    def waiting_for_scale(self) -> AbstractContextManager[None]:
        return self._replacing(
            "scale",
            self._most_waiting,
            f"{self._most_waiting} requests are already waiting for scaled pictures "
            "(max_waiting_scales); try again",
        )

    @contextmanager
    def slow_read(self, before_waiting: Callable[[], object]) -> Iterator[None]:
        """Wait until no other slow read runs. Together they would only crowd out quick ones."""
        refusal = (
            f"The site is busy with other slow requests, of which it takes {MOST_SLOW_READS} "
            "at a time; try again, or ask for less"
        )
        with self._replacing("slow read", MOST_SLOW_READS, refusal):
            if not self._slow_read_lock.acquire(blocking=False):
                before_waiting()
                if not self._slow_read_lock.acquire(timeout=_LONGEST_WAIT_SECONDS):
                    raise Unavailable(refusal)
            try:
                yield
            finally:
                self._slow_read_lock.release()

    @contextmanager
    def _replacing(self, kind: str, most: int, refusal: str) -> Iterator[None]:
        with self._lock:
            if self._replaced[kind] >= most:
                raise Unavailable(refusal)
            self.set_extra(self._replaced.total() + 1)
            self._replaced[kind] += 1
        try:
            before_blocking()
            yield
        finally:
            with self._lock:
                self._replaced[kind] -= 1
                self.set_extra(self._replaced.total())
