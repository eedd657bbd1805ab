"""RelStorage, corrected so that writes survive a pack beside them and a crash of PostgreSQL.

This is the only module that uses private parts of RelStorage. setup.cfg bounds its version, and
tests/runtime/storage/test_library_internals.py fails when those parts change.
"""

from collections.abc import Callable, Iterable
from typing import Any

from relstorage.adapters.packundo import HistoryFreePackUndo
from relstorage.storage import RelStorage
from ZODB.utils import p64, u64

from objpub.runtime.storage.storage_servers import LARGEST_PREFETCHED_BYTES
from objpub.runtime.threads import before_blocking

_BATCH_ROWS = 1000
_UNLISTED_STATES = """
    SELECT state FROM object_state
    WHERE NOT EXISTS (SELECT 1 FROM pack_object WHERE pack_object.zoid = object_state.zoid)
"""
_SMALL_RECORDS = "SELECT zoid FROM object_state WHERE zoid = ANY(%s) AND state_size <= %s"
_KEEP = "UPDATE pack_object SET keep = TRUE WHERE zoid = ANY(%s)"


class PostgreSqlStorage(RelStorage):
    """A RelStorage that keeps the object ids it fetched ahead only once a commit has followed.

    PostgreSQL writes a sequence's advance to disk with the next commit. After a crash before that,
    it hands out the same ids again.
    """

    _has_unconfirmed_oids = False

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # RelStorage sets this method on each instance, where a subclass cannot override it.
        self._prefetch_any = self.prefetch
        self.prefetch: Callable[[Iterable[bytes]], None] = self._prefetch_small

    def _prefetch_small(self, oids: Iterable[bytes]) -> None:
        cursor = self._load_connection.cursor
        cursor.execute(_SMALL_RECORDS, ([u64(oid) for oid in oids], LARGEST_PREFETCHED_BYTES))
        self._prefetch_any([p64(number) for (number,) in cursor.fetchall()])

    def new_oid(self) -> Any:
        self._has_unconfirmed_oids = True
        return super().new_oid()

    def tpc_finish(self, *arguments: Any, **options: Any) -> Any:
        tid = super().tpc_finish(*arguments, **options)
        self._has_unconfirmed_oids = False
        return tid

    def poll_invalidations(self) -> Any:
        """Drop the object ids that no commit has confirmed.

        ZODB calls this at the start of each transaction.
        """
        if self._has_unconfirmed_oids:
            self._oids.no_longer_stale().preallocated_oids.clear()
            self._has_unconfirmed_oids = False
        before_blocking()
        return super().poll_invalidations()


class ConcurrentPack(HistoryFreePackUndo):
    """A pack that also keeps what is referred to by records created as it began.

    RelStorage lists the records, and then reads their references in a later snapshot. A write
    between the two can move a reference into a record that is not on the list, as when a B-tree's
    bucket splits or a replaced file goes to the history. Its target would be deleted as garbage.
    """

    def fill_object_refs(
        self,
        load_connection: Any,
        store_connection: Any,
        get_references: Callable[[bytes], Iterable[int]],
    ) -> None:
        super().fill_object_refs(load_connection, store_connection, get_references)
        # The load connection still has the snapshot in which the references were read.
        with load_connection.server_side_cursor() as cursor:
            cursor.execute(_UNLISTED_STATES)
            while rows := cursor.fetchmany(_BATCH_ROWS):
                targets = {oid for (state,) in rows for oid in get_references(bytes(state or b""))}
                store_connection.cursor.execute(_KEEP, (sorted(targets),))
        store_connection.commit()


def correct_packing(adapter: Any) -> Any:
    """Make a RelStorage adapter pack with ConcurrentPack, and return it."""
    adapter.packundo = ConcurrentPack(
        adapter.driver, adapter.connmanager, adapter.runner, adapter.locker, adapter.options
    )
    return adapter
