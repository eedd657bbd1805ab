"""`visit.transaction`: the visit's database connection, and the writes that it commits."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

import transaction

from objpub.content.objects import Content
from objpub.content.shelves import Shelves
from objpub.errors import MethodNotAllowed
from objpub.runtime.changelog import ChangeLog
from objpub.runtime.commits import commit
from objpub.runtime.read_cache import ReadCache
from objpub.runtime.storage.database import REPOSITORY_KEY
from objpub.runtime.storage.faults import is_outage
from objpub.runtime.storage.storage_servers import ask_for_news
from objpub.runtime.storage.sync_queue import SyncFailed
from objpub.runtime.write_lock import retried
from objpub.runtime.writes import Write

if TYPE_CHECKING:
    from objpub.runtime.visit import Visit

T = TypeVar("T")

_PREFETCHED_AT_ONCE = 25


class _Manager(transaction.TransactionManager):
    """A transaction manager that notes whether it has a transaction."""

    has_transaction = False

    def begin(self) -> Any:
        self.has_transaction = True
        return super().begin()

    def get(self) -> Any:
        self.has_transaction = True
        return super().get()

    def free(self, txn: Any) -> None:
        super().free(txn)
        self.has_transaction = False


class Transaction:
    """One visit's snapshot of the database. It is read-only, except within `commit`."""

    def __init__(self, visit: "Visit") -> None:
        self._visit = visit
        self._is_closed = False
        self.is_writing = False
        # The objects that this transaction has given a new revision.
        self.touched: set[int] = set()
        # What made a write stop halfway, in case an integrator's code has caught it.
        self.failure: BaseException | None = None
        self._only_reads = not visit.is_system
        self._read_cache: ReadCache | None = None
        if visit.app.database.is_shared:
            ask_for_news(visit.app.database.storage)
        self.connection = visit.app.connections.lend(_Manager)
        self.manager: _Manager = self.connection.transaction_manager
        if visit.is_system:
            # The connection's last write may be waiting for its sync, and a task acts at once.
            self.connection.wait_for_seen()

    @property
    def read_cache(self) -> ReadCache | None:
        """What other reads of this snapshot have worked out. Only a request that reads has it."""
        if not self._only_reads or self.connection.has_changes():
            return None
        if self._read_cache is None:
            self._read_cache = self._visit.app.read_caches.of(self._visit.repository)
        return self._read_cache

    def commit(self, work: Callable[[], T]) -> T:
        """Run `work` on the newest state, and keep all that it does or nothing."""
        if self.is_writing:
            return work()
        return Write(self._visit, work).run()

    def commit_last(self, work: Callable[[], T], is_last: Callable[[], bool]) -> T:
        """Commit at a request's end. If nothing else follows, only its answer awaits the sync."""
        if self.is_writing:
            return work()
        self.connection.may_leave_wait = is_last
        try:
            return self.commit(work)
        finally:
            self.connection.may_leave_wait = None

    def commit_separately(self, work: Callable[[Shelves], object]) -> None:
        """Change the shelves in a transaction of its own, which stays even if this one fails."""

        def attempt() -> None:
            # It would conflict with a commit that it cannot see yet.
            self.connection.wait_for_all()
            with self._visit.app.database.transaction() as connection:
                work(connection.root()[REPOSITORY_KEY].shelves)

        retried(attempt)

    def require_writing(self) -> None:
        """Refuse a change outside a write, where it would be lost."""
        if not self.is_writing:
            raise MethodNotAllowed(self._visit.caller.method, ["POST"])

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Make one attempt at a write, without the write lock. `commit` is the usual way."""
        try:
            self.start_writing()
            yield
            self.finish_writing()
        except BaseException:
            self._drop_write()
            raise
        finally:
            self.is_writing = False

    def start_writing(self) -> None:
        """Drop any changes, and take the newest state."""
        visit = self._visit
        self._only_reads = False
        self.connection.begin_writing()
        self.is_writing = True
        self.touched = set()
        self.failure = None
        visit.warnings = []
        visit.catalog.reset()
        visit.load_model()
        visit.security.check_account_again()

    def finish_writing(self) -> None:
        """Index the changes, note them for the change feed, and commit."""
        if self.failure:
            raise self.failure
        visit = self._visit
        visit.catalog.flush()
        if any(changes := visit.catalog.journal.changes):
            ChangeLog(visit.repository).append(changes, visit.security.principal.name or "")
        # This makes any two writes at once conflict. `Counters` says why they must.
        visit.repository.counters.writes += 1
        commit(self.connection)

    def wake_tasks(self) -> None:
        """Have the periodic tasks look for work as soon as this transaction has committed."""
        work_waits = self._visit.app.work_waits
        self.manager.get().addAfterCommitHook(lambda _: work_waits.set())

    def prefetched(self, objects: Iterable[Content]) -> Iterator[Content]:
        """Yield objects that will all be read. A storage server sends several records at a time."""
        remaining = iter(objects)
        if not self._visit.app.database.is_shared:
            yield from remaining
        while batch := list(islice(remaining, _PREFETCHED_AT_ONCE)):
            if len(ghosts := [each for each in batch if each._p_changed is None]) > 2:
                self.connection.prefetch(ghosts)
            yield from batch

    def release_memory(self) -> None:
        """Move a long transaction's changes to a temporary file."""
        self._visit.catalog.flush()
        self.manager.savepoint(optimistic=True)
        self.connection.cacheGC()

    def close(self) -> None:
        """Drop whatever was not committed, and give the connection back."""
        # After a first call, the connection may be another visit's.
        if self._is_closed:
            return
        self._is_closed = True
        # A write has seen to its own wait, and a task waited at its start.
        must_wait = self._only_reads
        # A closed visit lives on until a collection, and must not keep an old cache alive.
        self._only_reads = False
        self._read_cache = None
        try:
            if self.manager.has_transaction:
                self.manager.abort()
        except Exception as error:
            # It ends with a look at the newest state, which the answer does not depend on.
            if not is_outage(error):
                raise
        # The next visit may get it together with the connection.
        del self.manager
        try:
            if must_wait:
                # It may have read what an earlier visit committed through this connection.
                self.connection.wait_for_seen()
        finally:
            self._visit.app.connections.take_back(self.connection)

    def _drop_write(self) -> None:
        try:
            # A refusal may tell of the commits before it, so it too waits for their sync.
            self.connection.wait_for_seen()
        finally:
            with suppress(SyncFailed):
                self.manager.abort()
            self._visit.catalog.reset()
