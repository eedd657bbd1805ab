"""The writing side of a ZODB connection.

It uses private parts of ZODB's Connection, MVCCAdapterInstance and ObjectWriter.
tests/runtime/storage/test_library_internals.py fails when those change.
"""

import io
import pickle
import threading
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta, timezone
from functools import partial
from typing import Any

import ZODB.Connection
from ZODB.POSException import InvalidObjectReference
from ZODB.serialize import ObjectWriter
from ZODB.utils import z64

from objpub.runtime.storage.sync_queue import SyncQueue
from objpub.runtime.threads import Unsynced, this_thread

_PICKLE_PROTOCOL = 3
# No value of these types is persistent. A persistent class has a metaclass other than `type`.
_PLAIN_TYPES = frozenset({
    str, bytes, int, float, bool, type(None), tuple, list, dict, set, frozenset, type,
    datetime, timedelta, timezone,
})  # fmt: skip


class CommittingConnection(ZODB.Connection.Connection):
    """A connection that can write on top of commits which are still being synced."""

    # Called when its commit has its place in the embedded file, and only the sync is left.
    before_sync: Callable[[], None] | None = None
    # Tells whether the server may wait for the sync in its place, and hold the answer meanwhile.
    may_leave_wait: Callable[[], bool] | None = None
    # Whether its write has come to the phase in which the storage may keep it.
    may_have_committed = False

    def __init__(self, database: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(database, *args, **kwargs)
        self.syncs: SyncQueue | None = getattr(database.storage, "syncs", None)
        self._newest_seen: bytes = z64
        if self.syncs and not self.before:
            _announce_only_once(self._normal_storage)

    def begin_writing(self) -> None:
        """Begin a transaction on the newest state, synced or not.

        Nothing that it reads may be told before it has committed, or `wait_for_seen` has returned.
        """
        for commit in self.syncs.unsynced() if self.syncs else ():
            self._normal_storage._invalidate(commit.tid, commit.oids)
            self._newest_seen = commit.tid
        self.may_have_committed = False
        self.transaction_manager.begin()

    def wait_for_seen(self) -> None:
        """Wait until all that this connection has seen is on the disk."""
        if self.syncs:
            self.syncs.wait_for(self._newest_seen)

    def wait_for_all(self) -> None:
        """Wait until a new snapshot would show every commit that was made up to now."""
        if self.syncs:
            self.syncs.wait_for_all()

    def tpc_finish(self, transaction: Any) -> None:
        self.may_have_committed = True
        transaction.data(self).before_sync = partial(self._before_sync, transaction)
        super().tpc_finish(transaction)

    def _before_sync(self, transaction: Any, tid: bytes) -> bool:
        """Tell the write that only the sync is left. Return whether the server waits for that."""
        if self.before_sync:
            self.before_sync()
        syncs = self.syncs
        hold_answer = this_thread.hold_answer
        if not (syncs and hold_answer and self.may_leave_wait and self.may_leave_wait()):
            return False
        if _has_followers(transaction):
            return False
        if not hold_answer(Unsynced(partial(syncs.has_ended, tid), partial(syncs.wait_for, tid))):
            return False
        for commit in syncs.unsynced():
            if commit.tid <= tid:
                # Its own objects are up to date.
                self._normal_storage._invalidate(
                    commit.tid, commit.oids if commit.tid < tid else ()
                )
        self._newest_seen = tid
        return True

    def _commit(self, transaction: Any) -> None:
        """Store the changed objects as ZODB does, but with one pickler for all of them."""
        if self.before or self._import:
            super()._commit(transaction)
            return
        writer = _Writer(self)
        self._added_during_commit: Any = []
        for each in self._registered_objects:
            if each._p_jar is not self:
                raise InvalidObjectReference(each, each._p_jar)
            oid = each._p_oid
            if oid in self._added or (each._p_changed and oid not in self._creating):
                self._store_objects(writer.starting_at(each), transaction)
        for each in self._added_during_commit:
            self._store_objects(writer.starting_at(each), transaction)
        self._added_during_commit = None
        writer.close()


class _Pickler(pickle.Pickler):
    """A pickler that asks ZODB only about values which could be persistent."""

    reference_to: Callable[[Any], Any]

    def persistent_id(self, value: Any) -> Any:
        return None if type(value) in _PLAIN_TYPES else self.reference_to(value)


class _Writer(ObjectWriter):
    """ZODB's writer of records, for all the objects of one commit."""

    def __init__(self, connection: CommittingConnection) -> None:
        self._jar = connection
        self._stack: list[Any] = []
        self._file = io.BytesIO()
        self._p: Any = _Pickler(self._file, _PICKLE_PROTOCOL)
        self._p.reference_to = self._reference_to
        # The classes to which ZODB has referred in the usual way, by an id and the class.
        self._plain_classes: set[type] = set()

    def starting_at(self, changed: Any) -> "_Writer":
        self._stack.append(changed)
        return self

    def close(self) -> None:
        """Break the cycle with the pickler, which would keep the last record in memory."""
        self._p = None

    def _reference_to(self, value: Any) -> Any:
        """Return what a record holds in place of a persistent object, or None for another value."""
        klass = type(value)
        if klass in self._plain_classes and value._p_jar is self._jar and (oid := value._p_oid):
            return oid, klass
        reference = self.persistent_id(value)
        if type(reference) is tuple:
            self._plain_classes.add(klass)
        return reference


def _has_followers(transaction: Any) -> bool:
    """Tell whether anything else acts on a commit at once, and must be able to rely on it."""
    return len(transaction._resources) > 1 or any(transaction.getAfterCommitHooks())


def _announce_only_once(view: Any) -> None:
    """Make a connection's view of the storage ignore a commit that it has been told of early.

    A second invalidation would drop what the connection has built on that commit since.
    """
    invalidate = view._invalidate
    lock = threading.Lock()

    def invalidate_once(tid: bytes, oids: Iterable[bytes]) -> None:
        with lock:
            if tid > view._ltid:
                invalidate(tid, oids)

    def tpc_finish(transaction: Any) -> bytes:
        modified = view._modified
        view._modified = None

        def announce(tid: bytes) -> None:
            view._base._invalidate_finish(tid, modified, view)
            # ZODB would set the view back to this commit, though it may have made others since.
            invalidate_once(tid, ())

        return view._storage.tpc_finish(transaction, announce)

    view._invalidate = invalidate_once
    view.tpc_finish = tpc_finish
