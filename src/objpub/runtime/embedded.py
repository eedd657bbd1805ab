"""ZODB's FileStorage, made to come through a full disk and a crash without leftovers."""

import os
import shutil
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

from ZODB.FileStorage import FileStorage
from ZODB.FileStorage.FileStorage import TempFormatter

from objpub.errors import SetupError

DATABASE_FILE = "Data.fs"
BLOBS = "blobs"
# Where the ZEO server of `serve --workers` listens.
SOCKET = "zeo.sock"
# The file's mark, and the id and length of its first transaction.
_START = struct.Struct(">4s8sQ")
# More than a new database's first transaction, which a crash may cut off without loss.
_NEW_DATABASE_BYTES = 1024


class EmbeddedStorage(FileStorage):
    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        blobs = path.with_name(BLOBS)
        _refuse_cut_off_copy(path)
        if not read_only:
            # The folder may be open to others.
            blobs.mkdir(mode=0o700, exist_ok=True)
            for file in (path, Path(f"{path}.tmp")):
                os.close(os.open(file, os.O_CREAT | os.O_WRONLY, 0o600))
        super().__init__(str(path), read_only=read_only, blob_dir=str(blobs), pack_keep_old=False)

    def pack(self, *arguments: Any, **options: Any) -> None:
        mode = Path(self._file_name).stat().st_mode
        super().pack(*arguments, **options)
        Path(self._file_name).chmod(mode)
        with self._commit_lock:
            # It still has the records of earlier commits, purged ones among them.
            self._tfile.truncate(0)

    def remove_leftovers(self) -> None:
        """Of a process that was killed. Nothing else may be using the storage yet."""
        Path(self._file_name).with_name(SOCKET).unlink(missing_ok=True)
        if not len(self):
            # Readers would warn of the index of an empty file once it has grown.
            Path(f"{self._file_name}.index").unlink(missing_ok=True)
        shutil.rmtree(self.temporaryDirectory(), ignore_errors=True)
        Path(self.temporaryDirectory()).mkdir(exist_ok=True)

    def _abort(self) -> None:
        """After a failed write, Python's buffer keeps the bytes, and would write them later."""
        self._file: Any = _reopened(self._file, self._pos)
        self._tfile: Any = _reopened(self._tfile, 0)
        self._tfmt = TempFormatter(self._tfile)
        self._files.flush()
        self._nextpos = 0
        self._blob_tpc_abort()


def _refuse_cut_off_copy(path: Path) -> None:
    """A backup is one transaction. ZODB would drop it, and the site would start empty."""
    if not path.is_file() or (size := path.stat().st_size) < _NEW_DATABASE_BYTES:
        return
    with path.open("rb") as file:
        mark, _, length = _START.unpack(file.read(_START.size))
    if mark.startswith(b"FS") and size < len(mark) + length + 8:
        raise SetupError(f"{path} is an incomplete copy: its end is missing. Nothing was changed.")


def _reopened(file: Any, size: int) -> Any:
    with suppress(OSError):
        file.close()
    fresh = Path(file.name).open("r+b")  # noqa: SIM115
    fresh.truncate(size)
    return fresh
