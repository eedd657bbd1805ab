"""Reading records from a FileStorage's file with one system call each, and without locks."""

import os
import struct
import weakref
from typing import IO, Any

from ZODB.FileStorage.format import DATA_HDR, DATA_HDR_LEN, TRANS_HDR

RECORD_HEADER = struct.Struct(DATA_HDR)
TRANSACTION_HEADER = struct.Struct(TRANS_HDR)
# Most records are shorter, and come with their header.
_FIRST_READ_BYTES = 4096
# A length beyond this may be damage, which is left to ZODB.
_LONGEST_RECORD_BYTES = 1 << 26


class RecordFile:
    """One database file with its index. It stays readable when a pack replaces the file.

    Its methods answer only the plain case, and return None where ZODB's own code must look.
    """

    def __init__(self, file: IO[bytes], index: Any) -> None:
        self.index = index
        self.descriptor: int | None = None
        # Windows has no such call, and cannot rename a file that is open.
        if hasattr(os, "pread"):
            self.descriptor = os.dup(file.fileno())
            # Not before the last reader has let go, as the number could come to mean another file.
            weakref.finalize(self, os.close, self.descriptor)

    def read(self, size: int, position: int) -> bytes:
        return b"" if self.descriptor is None else os.pread(self.descriptor, size, position)

    def tid_at(self, position: int, oid: bytes) -> bytes | None:
        """Return the transaction id of the object's record at a position."""
        header = self.read(DATA_HDR_LEN, position)
        if len(header) < DATA_HDR_LEN:
            return None
        found, tid, _, _, _, length = RECORD_HEADER.unpack(header)
        return tid if found == oid and length else None

    def load_current(self, oid: bytes, before: bytes) -> tuple[bytes, bytes, None] | None:
        """Answer as `loadBefore` does, if the object's newest record is old enough."""
        position = self.index.get(oid)
        if not position or len(start := self.read(_FIRST_READ_BYTES, position)) < DATA_HDR_LEN:
            return None
        found, tid, _, _, version, length = RECORD_HEADER.unpack_from(start)
        if found != oid or tid >= before or version or not 0 < length < _LONGEST_RECORD_BYTES:
            return None
        data = start[DATA_HDR_LEN : DATA_HDR_LEN + length]
        if len(data) < length:
            data = self.read(length, position + DATA_HDR_LEN)
        return (data, tid, None) if len(data) == length else None
