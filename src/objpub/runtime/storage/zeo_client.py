"""ZEO's client, made to come through a restart of its server and a full disk.

This is the only module that uses private parts of ZEO. setup.cfg bounds ZEO's version, and
tests/runtime/storage/test_library_internals.py fails when those parts change.
"""

import io
import math
import threading
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ZEO.cache import ZEC_HEADER_SIZE, ClientCache
from ZEO.ClientStorage import ClientStorage
from ZODB.POSException import ConflictError, ReadOnlyError
from ZODB.utils import z64

from objpub.runtime.storage.followed_file import FollowedFile
from objpub.runtime.storage.storage_servers import LARGEST_PREFETCHED_BYTES, ZeoServer
from objpub.runtime.storage.zeo_line import DirectLine
from objpub.runtime.threads import before_blocking
from objpub.settings import MEBIBYTE


class ZeoClient(ClientStorage):
    """A client that uses an object id only on the connection over which it was fetched.

    A restarted server knows only the ids that were committed, and hands the others out again.
    """

    def __init__(self, address: Any, *, server_folder: Path | None = None, **options: Any) -> None:
        """Connect. `server_folder` is where a server on this host has its database file."""
        self._server_folder = server_folder
        self._followed: FollowedFile | None = None
        self._line: DirectLine | None = None
        self.storage_server = ZeoServer(address, self._abort_connection)
        self._oid_lock = threading.Lock()
        self._spare_oids: deque[bytes] = deque()
        self._disconnections = 0
        # Ids are given in rising order, so one number tells which came from a lost connection.
        self._last_oid = z64
        self._last_stale_oid = z64
        self._has_stale_oid = False
        super().__init__(address, cache=MemoryCache(), **options)

    def sync(self) -> None:
        """Learn of every commit that any process has been answered for."""
        followed = self._followed
        if followed and followed.has_no_news(self.lastTransaction()):
            return
        line = self._line
        if not line or line.call("lastTransaction") != self.lastTransaction():
            before_blocking()
            # The server's answer comes after the invalidations that it has sent.
            self.ping()

    def loadBefore(self, oid: bytes, tid: bytes) -> Any:
        followed = self._followed
        return (
            (followed and followed.load(oid, tid, self.lastTransaction()))
            or self._cache.loadBefore(oid, tid)
            or self._fetch([oid], tid)[0]
            or super().loadBefore(oid, tid)
        )

    def prefetch(self, oids: Iterable[bytes], tid: bytes) -> None:
        if not self._followed and (missing := [o for o in oids if o not in self._cache.current]):
            self._fetch(missing, tid, LARGEST_PREFETCHED_BYTES)

    def close(self) -> None:
        super().close()
        self._drop_shortcuts()

    def _fetch(self, oids: list[bytes], tid: bytes, most_bytes: float = math.inf) -> list[Any]:
        """Load records in one round trip, and cache them. Any of them may come as None."""
        line = self._line
        if not line:
            return [None] * len(oids)
        generation = self._cache.generation
        records = line.call_each("loadBefore", [(oid, tid) for oid in oids], most_bytes)
        for oid, record in zip(oids, records, strict=True):
            if record:
                self._cache.store_unless_outdated(oid, record, generation)
        return records

    def _drop_shortcuts(self) -> None:
        shortcuts = self._followed, self._line
        self._followed = None
        self._line = None
        for each in shortcuts:
            if each:
                each.close()

    def _abort_connection(self) -> None:
        """Fail the calls that wait for the server. The client then connects again."""
        client = self._server.client

        def abort() -> None:
            if client.protocol:
                client.protocol.sm_protocol.transport.abort()

        # The loop is closed along with the storage.
        with suppress(RuntimeError):
            client.loop.call_soon_threadsafe(abort)

    def notify_disconnected(self) -> None:
        # The server may come back with a file that is cut off, or restored.
        self._drop_shortcuts()
        with self._oid_lock:
            self._spare_oids.clear()
            self._disconnections += 1
            self._last_stale_oid = self._last_oid
        super().notify_disconnected()

    def notify_connected(self, conn: Any, info: Any) -> None:
        # The ids of packed objects are handed out again too, and no invalidation says so.
        self._cache.clear()
        super().notify_connected(conn, info)
        self._line = DirectLine(self.storage_server.connect, self._storage)
        if self._server_folder:
            self._followed = FollowedFile(self._server_folder / Path(info["name"]).name)

    def new_oid(self) -> bytes:
        # isReadOnly() is also true while there is no connection, which is an outage.
        if self._is_read_only:
            raise ReadOnlyError
        while True:
            with self._oid_lock:
                while self._spare_oids:
                    if (oid := self._spare_oids.popleft()) > self._last_oid:
                        self._last_oid = oid
                        return oid
                disconnections = self._disconnections
            # Not under the lock: the thread that brings the answer may be waiting for it.
            fetched = self._call("new_oids")
            with self._oid_lock:
                if disconnections == self._disconnections:
                    self._spare_oids.extend(fetched)

    def tpc_begin(self, *arguments: Any, **options: Any) -> None:
        super().tpc_begin(*arguments, **options)
        self._has_stale_oid = False

    def store(self, oid: bytes, serial: bytes | None, data: bytes, version: str, txn: Any) -> None:
        super().store(oid, serial, data, version, txn)
        if serial in (None, z64) and z64 < oid <= self._last_stale_oid:
            # The vote refuses it. After an error here, ZODB would leave objects their ids.
            self._has_stale_oid = True

    def tpc_vote(self, txn: Any) -> Any:
        if self._has_stale_oid:
            raise ConflictError("The connection to ZEO was lost after new objects got their ids")
        # The records wait in a buffered file, whose writes must not fail after the commit.
        txn.data(self).file.flush()
        return super().tpc_vote(txn)

    def tpc_end(self, txn: Any) -> None:
        # A write that failed again here would keep the commit lock from being released.
        if (records := txn.data(self)) is not None:
            with suppress(OSError):
                records.close()
        super().tpc_end(txn)


class MemoryCache(ClientCache):
    """ZEO's record cache, kept in memory. In its usual file, a failed write would corrupt it."""

    def __init__(self) -> None:
        # It goes up with each invalidation.
        self.generation = 0
        super().__init__(None, 20 * MEBIBYTE)
        self.f: Any = _Memory(self.f)
        self.clear()

    def clear(self) -> None:
        with self._lock:
            self.generation += 1
            super().clear()

    def invalidate(self, oid: bytes, tid: bytes | None) -> None:
        with self._lock:
            self.generation += 1
            super().invalidate(oid, tid)

    def store_unless_outdated(self, oid: bytes, record: Any, generation: int) -> None:
        """Keep a current record, unless its invalidation may have overtaken it."""
        data, start, end = record
        with self._lock:
            if end is None and generation == self.generation and oid not in self.current:
                self.store(oid, start, None, data)


class _Memory(io.BytesIO):
    """An in-memory stand-in for the cache's file.

    It keeps the real file only because the cache wants something to sync.
    """

    def __init__(self, file: IO[bytes]) -> None:
        file.seek(0)
        super().__init__(file.read(ZEC_HEADER_SIZE))
        self._file = file

    def fileno(self) -> int:
        return self._file.fileno()

    def close(self) -> None:
        self._file.close()
        super().close()
