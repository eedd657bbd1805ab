"""Reading the file of a ZEO server on this host, so that a read need not ask the server."""

import logging
import os
import threading
from contextlib import closing
from pathlib import Path

from ZODB.FileStorage.format import DATA_HDR_LEN, TRANS_HDR_LEN
from ZODB.utils import p64, u64, z64

from objpub.runtime.storage.data_folder import DatabaseFiles
from objpub.runtime.storage.embedded import open_snapshot
from objpub.runtime.storage.record_file import RECORD_HEADER, TRANSACTION_HEADER

log = logging.getLogger(__name__)


class FollowedFile:
    """A database file that another process appends to.

    Each method takes `announced`, the last transaction that the server has told this process of.
    Only the server knows what is synced, so nothing newer is answered from the file.
    """

    def __init__(self, path: Path) -> None:
        self._files = DatabaseFiles(path)
        self._reader: _Reader | None = None
        self._opening = threading.Lock()
        self._is_closed = False

    def has_no_news(self, announced: bytes) -> bool:
        """Return whether the file certainly ends with the announced transaction."""
        reader = self._reader_at(announced)
        if reader is None:
            return False
        # Read in this order, as another thread may be moving the reader on.
        end = reader.end
        return reader.last_tid <= announced and self._length(reader) == end

    def load(self, oid: bytes, before: bytes, announced: bytes) -> tuple[bytes, bytes, None] | None:
        """Return a record as `loadBefore` does, or None if the server must be asked."""
        if before > p64(u64(announced) + 1):
            return None
        reader = self._reader_at(announced)
        return reader.records.load_current(oid, before) if reader else None

    def close(self) -> None:
        self._is_closed = True
        self._reader = None

    def _reader_at(self, announced: bytes) -> "_Reader | None":
        reader = self._reader
        if reader is None:
            self._open_in_background()
        elif reader.complete_to < announced:
            # After a pack, the transaction may be in the new file only.
            if self._length(reader) is None:
                return None
            reader.read_to(announced)
        return reader if reader and reader.complete_to >= announced else None

    def _length(self, reader: "_Reader") -> int | None:
        """Return the file's length. If it has been replaced, let go of it and return None."""
        try:
            status = os.stat(reader.path)  # noqa: PTH116
        except OSError:
            status = None
        if status and status.st_ino == reader.inode:
            return status.st_size
        self._reader = None
        return None

    def _open_in_background(self) -> None:
        # A pack saves the index last. Without it, the whole file would have to be read.
        if not self._is_closed and self._files.index.exists() and self._opening.acquire(False):
            threading.Thread(target=self._open, name="objpub-follower", daemon=True).start()

    def _open(self) -> None:
        try:
            self._reader = self._reader or _Reader(self._files.path)
        except Exception as error:
            log.warning("%s is read through ZEO only: %r", self._files.path, error)
            self._is_closed = True
        finally:
            if self._is_closed:
                self._reader = None
            self._opening.release()


class _Reader:
    """The index of one file, which grows with the file."""

    def __init__(self, path: Path) -> None:
        self.path = str(path)
        with closing(open_snapshot(path)) as snapshot:
            self.records, self.inode = snapshot.record_file()
            self.end: int = snapshot.getSize()
            self.last_tid: bytes = snapshot.lastTransaction()
        # The index has every transaction up to this one.
        self.complete_to: bytes = z64
        self._lock = threading.Lock()

    def read_to(self, tid: bytes) -> None:
        """Index the transactions up to one that is known to be committed to this file."""
        with self._lock:
            while len(header := self.records.read(TRANS_HDR_LEN, self.end)) == TRANS_HDR_LEN:
                found, length, status, *notes = TRANSACTION_HEADER.unpack(header)
                if found > tid or status == b"c":
                    break
                self._index(self.end + TRANS_HDR_LEN + sum(notes), self.end + length)
                self.last_tid = found
                self.end += length + 8
            self.complete_to = max(self.complete_to, tid)

    def _index(self, position: int, end: int) -> None:
        while position < end:
            oid, *_, length = RECORD_HEADER.unpack(self.records.read(DATA_HDR_LEN, position))
            self.records.index[oid] = position
            # A record without data has a pointer in its place.
            position += DATA_HDR_LEN + (length or 8)
