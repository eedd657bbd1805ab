"""Running one write: queueing for the lock, leaving it for costly work, and trying again."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Generic, TypeVar

from objpub.costly import CostlyCalls
from objpub.runtime.storage.database import REPOSITORY_KEY
from objpub.runtime.write_lock import Retrier

if TYPE_CHECKING:
    from objpub.runtime.visit import Visit

T = TypeVar("T")


class _Overtaken(Exception):
    """Another write was committed while this one was outside the lock."""


class Write(Generic[T]):
    """One call of `Transaction.commit`. It leaves the lock once at most, so it cannot starve."""

    def __init__(self, visit: "Visit", work: Callable[[], T]) -> None:
        self._visit = visit
        self._work = work
        self._retrier = Retrier(visit.app.database)
        self._calls = CostlyCalls(self._leave_for_costly_work)
        self._has_lock = False
        self._may_leave = True

    def run(self) -> T:
        connection = self._visit.connection
        # The next write need not wait for this one's sync.
        connection.before_sync = self._release_lock
        try:
            self._take_lock()
            return self._retrier.run(self._attempt)
        finally:
            connection.before_sync = None
            self._release_lock()
            self._calls.forget()

    def _attempt(self) -> T:
        try:
            return self._transaction()
        except _Overtaken:
            return self._transaction()

    def _transaction(self) -> T:
        visit = self._visit
        self._take_lock()
        with visit.transaction.writing():
            self._retrier.check_right_of_way(visit.repository.right_of_way)
            visit.budget.start_answer()
            writes_before = visit.repository.counters.writes
            # Commands keep the lock: their work is too large to remember, or to do twice.
            with nullcontext() if visit.is_system else self._calls.attempt():
                result = self._work()
            if not self._has_lock:
                # Indexing a long text is costly too.
                visit.catalog.flush()
                self._take_lock()
                if self._committed_writes() != writes_before:
                    raise _Overtaken
            return result

    def _take_lock(self) -> None:
        if not self._has_lock:
            self._visit.app.write_lock.acquire()
            self._has_lock = True

    def _release_lock(self) -> None:
        if self._has_lock:
            self._has_lock = False
            self._visit.app.write_lock.release()

    def _leave_for_costly_work(self) -> None:
        if self._may_leave:
            self._may_leave = False
            self._release_lock()

    def _committed_writes(self) -> int:
        """Count the site's writes up to now. Committing would tell too, but use up the blobs."""
        self._visit.connection.wait_for_all()
        with self._visit.app.database.transaction() as connection:
            connection.sync()
            return connection.root()[REPOSITORY_KEY].counters.writes
