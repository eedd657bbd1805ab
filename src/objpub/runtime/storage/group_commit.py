"""ZODB's FileStorage, made to take the next commit while the last one is being synced.

It uses private parts of FileStorage, as `embedded` does, and writes the same format.
"""

import io
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ZODB.FileStorage import FileStorage
from ZODB.FileStorage.FileStorage import TempFormatter
from ZODB.POSException import StorageTransactionError
from ZODB.utils import p64

from objpub.runtime.storage.record_file import RECORD_HEADER, TRANSACTION_HEADER, RecordFile
from objpub.runtime.storage.sync_queue import SyncFailed, SyncQueue, UnsyncedCommit
from objpub.settings import MEBIBYTE

# Where a transaction's header has its status, and the status of one that is not committed.
_STATUS_OFFSET = 16
_UNCOMMITTED = b"c"
# A larger transaction collects its records in the temporary file.
_MOST_BYTES_IN_MEMORY = MEBIBYTE


class GroupCommitStorage(FileStorage):
    """A FileStorage whose commits wait for the disk outside its locks, and share their syncs.

    Until its sync, `lastTransaction` leaves a commit out and no connection is told of it, so a
    snapshot has it only if it asks `syncs` for it.
    """

    def __init__(self, path: str, **options: Any) -> None:
        self.syncs = SyncQueue(self._sync_file, self._disown)
        super().__init__(path, **options)
        self._overflow_file = self._tfile
        self._collect_in(io.BytesIO())
        # A killed process may have left commits that only the system's cache holds.
        self._file.flush()
        self._sync_file()
        self.syncs.last_synced = self._ltid

    def lastTransaction(self) -> bytes:
        self.syncs.refuse_after_failure()
        return self.syncs.last_announced()

    def loadBefore(self, oid: bytes, tid: bytes) -> Any:
        records = self._records
        return (records and records.load_current(oid, tid)) or super().loadBefore(oid, tid)

    def getTid(self, oid: bytes) -> bytes:
        records = self._records
        position = records and records.index.get(oid)
        return (records and position and records.tid_at(position, oid)) or super().getTid(oid)

    def store(self, oid: bytes, serial: bytes, data: bytes, version: str, transaction: Any) -> None:
        self._make_room(len(data))
        previous = self._index_get(oid, 0)
        if previous:
            is_plain = self._records and self._records.tid_at(previous, oid) == serial
        else:
            is_plain = oid <= self._oid
        if not is_plain or transaction is not self._transaction:
            # A conflict, damage, or an id that was not handed out here.
            super().store(oid, serial, data, version, transaction)
            return
        self._tindex[oid] = self._pos + self._thl + self._tfile.tell()
        self._tfile.write(RECORD_HEADER.pack(oid, self._tid, previous, self._pos, 0, len(data)))
        self._tfile.write(data)

    def restore(self, oid: bytes, serial: bytes, data: bytes | None, *others: Any) -> None:
        self._make_room(len(data or b""))
        super().restore(oid, serial, data, *others)

    def tpc_vote(self, transaction: Any) -> Any:
        """Append the transaction in one write. It does not count until its status is set."""
        self.syncs.refuse_after_failure()
        if self._tfile is self._overflow_file or transaction is not self._transaction:
            return super().tpc_vote(transaction)
        records = self._tfile.getvalue()
        length = self._thl + len(records)
        header = TRANSACTION_HEADER.pack(self._tid, length, _UNCOMMITTED, *map(len, self._ude))
        with self._lock:
            self._write(self._pos, b"".join((header, *self._ude, records, p64(length))))
        self._nextpos: int = self._pos + length + 8
        return self._resolved

    def tpc_finish(self, transaction: Any, f: Callable[[bytes], object] | None = None) -> bytes:
        """Commit, and wait for the disk unless the transaction's `before_sync` takes that on."""
        with self._lock:
            if transaction is not self._transaction:
                raise StorageTransactionError("tpc_finish called with wrong transaction")
            tid = self._tid
            try:
                self._write(self._pos + _STATUS_OFFSET, self._tstatus.encode())
                self._index.update(self._tindex)
                self.syncs.add(UnsyncedCommit(tid, self._pos, list(self._tindex), f))
                self._pos: int = self._nextpos
                self._ltid: bytes = tid
                self._blob_tpc_finish()
            except BaseException:
                # The file and the index may disagree now, and only a new start can tell.
                self.syncs.has_failed = True
                raise
            finally:
                self._ude: Any = None
                self._transaction: Any = None
                self._clear_temp()
                self._commit_lock.release()
        before_sync = getattr(transaction, "before_sync", None)
        if not (before_sync and before_sync(tid)):
            self.syncs.wait_for(tid)
        return tid

    def close(self) -> None:
        with self._lock:
            self._settle()
            super().close()
            self._overflow_file.close()
            self._records: RecordFile | None = None

    def _initIndex(self, index: Any, tindex: Any) -> None:
        """Open the file for quick reads. ZODB calls this at the start, and after a pack."""
        super()._initIndex(index, tindex)
        self._records = None
        # An error would leave a pack with the new file and the old length. ZODB can read alone.
        with suppress(OSError), Path(self._file_name).open("rb") as file:
            self._records = RecordFile(file, index)

    def _save_index(self) -> None:
        """Save the index, which must not know of more than the disk holds."""
        self._settle()
        if not self.syncs.has_failed:
            super()._save_index()

    def _clear_temp(self) -> None:
        self._tindex.clear()
        if self._tfile is self._overflow_file or self._tfile.tell():
            self._collect_in(io.BytesIO())

    def _abort(self) -> None:
        """Abort by reopening the files.

        After a failed write, Python's buffer keeps the bytes, and would write them later.
        """
        self._settle()
        self._file: Any = _reopened(self._file, self._pos)
        self._overflow_file = _reopened(self._overflow_file, 0)
        self._collect_in(io.BytesIO())
        self._files.flush()
        self._nextpos = 0
        self._blob_tpc_abort()

    def _settle(self) -> None:
        """Let the waiting commits end. They report a failure themselves."""
        with suppress(SyncFailed):
            self.syncs.wait_for_all()

    def _collect_in(self, file: Any) -> None:
        self._tfile: Any = file
        self._tfmt = TempFormatter(file)

    def _make_room(self, size: int) -> None:
        collected = self._tfile
        if collected is not self._overflow_file and collected.tell() + size > _MOST_BYTES_IN_MEMORY:
            self._collect_in(self._overflow_file)
            self._tfile.seek(0)
            self._tfile.write(collected.getvalue())

    def _write(self, position: int, data: bytes) -> None:
        self._file.seek(position)
        self._file.write(data)
        self._file.flush()

    def _sync_file(self) -> None:
        # fdatasync also saves the file's length, and leaves out only its times.
        getattr(os, "fdatasync", os.fsync)(self._file.fileno())

    def _disown(self, position: int) -> None:
        """Mark a transaction as uncommitted, so that the next start cuts the file off there.

        The system's cache may still show what the disk has lost.
        """
        with suppress(OSError), Path(self._file_name).open("r+b") as file:
            file.seek(position + _STATUS_OFFSET)
            file.write(_UNCOMMITTED)


def _reopened(file: Any, size: int) -> Any:
    with suppress(OSError):
        file.close()
    fresh = Path(file.name).open("r+b")  # noqa: SIM115
    fresh.truncate(size)
    return fresh
