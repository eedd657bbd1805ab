"""The write lock within a host, and the right of way between hosts: one writer at a time."""

import math
import random
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from transaction.interfaces import TransientError

from objpub.errors import Unavailable
from objpub.runtime.repository import RightOfWay
from objpub.runtime.storage.database import REPOSITORY_KEY
from objpub.runtime.storage.faults import is_outage
from objpub.runtime.threads import before_blocking

with suppress(ImportError):
    import fcntl

T = TypeVar("T")

_ATTEMPTS = 10
_LONGEST_WAIT_SECONDS = 30
_POLL_SECONDS = 0.0005
# The server starts no other request during so short a wait. More writers would only join the
# queue, each with a connection whose cache has to follow all the others' commits.
_SHORT_WAIT_SECONDS = 0.004
# How long one write may keep all of a server's threads waiting, and so hold up the reads.
_LONGEST_STALL_SECONDS = 5


class WriteLock:
    """A lock that admits one writer at a time, as parallel writers would only conflict.

    With a `folder`, it holds across all the processes that share it.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._threads = threading.Lock()
        is_shared = folder is not None and "fcntl" in globals()
        self._paths = (
            [folder / f"{n}.lock" for n in ("queue", "write")] if is_shared and folder else []
        )
        self._file: IO[bytes] | None = None
        self.server_threads = math.inf
        self._writers: set[int] = set()
        self._last_handover = 0.0

    @property
    def queue_length(self) -> int:
        """How many threads of this process hold the lock or wait for it."""
        return len(self._writers)

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *error: object) -> None:
        self.release()

    def acquire(self) -> None:
        deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
        self._queue(deadline)
        try:
            if self._paths:
                # Whoever holds the first is next, so a busy process cannot keep the second.
                with _lock_file(self._paths[0], deadline):
                    self._file = _lock_file(self._paths[1], deadline)
        except BaseException:
            self.release()
            raise

    def release(self) -> None:
        if self._file:
            self._file.close()
        self._writers.discard(threading.get_ident())
        self._last_handover = time.monotonic()
        self._threads.release()

    def _queue(self, deadline: float) -> None:
        if not self._writers:
            self._last_handover = time.monotonic()
        self._writers.add(threading.get_ident())
        if self._threads.acquire(timeout=_SHORT_WAIT_SECONDS):
            return
        before_blocking()
        while not self._threads.acquire(timeout=0.02):
            now = time.monotonic()
            is_stalled = now - self._last_handover > _LONGEST_STALL_SECONDS
            if now > deadline or (is_stalled and len(self._writers) >= self.server_threads):
                self._writers.discard(threading.get_ident())
                raise _busy()


class Retrier:
    """The runner of one write, which tries it again after each conflict.

    A write that has met a conflict claims the right of way, or a slow one might never win.
    """

    def __init__(self, database: Any) -> None:
        self._database = database
        self._claim = ""

    def run(self, attempt: Callable[[], T]) -> T:
        deadline = time.monotonic() + _LONGEST_WAIT_SECONDS

        def wait_and_attempt() -> T:
            while time.monotonic() < deadline:
                with suppress(_GiveWay):
                    return self._claiming_on_conflict(attempt)
                time.sleep(4 * _POLL_SECONDS)
            raise _busy()

        try:
            return retried(wait_and_attempt)
        except Exception:
            if self._claim:
                self._commit_separately(self._end_claim)
            raise

    def check_right_of_way(self, right: RightOfWay) -> None:
        """Give way if another write has the right of way, or else end this write's claim.

        Call it at the start of an attempt, so that the claim ends with its commit.
        """
        if right.holder != self._claim and right.until > time.time():
            raise _GiveWay
        self._end_claim(right)

    def _claiming_on_conflict(self, attempt: Callable[[], T]) -> T:
        started = time.monotonic()

        def claim(right: RightOfWay) -> None:
            if right.holder == self._claim or right.until <= time.time():
                self._claim = self._claim or uuid.uuid4().hex
                right.holder = self._claim
                right.until = time.time() + 1 + 3 * (time.monotonic() - started)

        try:
            return attempt()
        except TransientError as error:
            if not is_outage(error):
                self._commit_separately(claim)
            raise

    def _end_claim(self, right: RightOfWay) -> None:
        if self._claim and right.holder == self._claim:
            right.until = 0

    def _commit_separately(self, change: Callable[[RightOfWay], None]) -> None:
        with suppress(TransientError), self._database.transaction() as connection:
            change(connection.root()[REPOSITORY_KEY].right_of_way)


def retried(attempt: Callable[[], T]) -> T:
    for number in range(_ATTEMPTS):
        try:
            return attempt()
        except TransientError as error:
            # The commit may have got through, and must not be made twice.
            if is_outage(error):
                raise
            time.sleep(random.uniform(0, 0.002 * 2**number))
    raise _busy()


class _GiveWay(Exception):
    """Another write has the right of way."""


def _lock_file(path: Path, deadline: float) -> IO[bytes]:
    """Open a file and lock it. Closing the file, or the end of the process, frees the lock."""
    file = path.open("ab", buffering=0)
    while True:
        with suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return file
        if time.monotonic() > deadline:
            file.close()
            raise _busy()
        before_blocking()
        time.sleep(_POLL_SECONDS)


def _busy() -> Unavailable:
    return Unavailable("The site is busy with other changes; nothing was saved, so try again")
