"""ZODB's FileStorage, made to come through a full disk, a crash and another process's pack.

Only this module and `group_commit` use private parts of FileStorage. setup.cfg bounds ZODB's
version, and tests/runtime/storage/test_library_internals.py fails when those parts change.
"""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from zc.lockfile import LockFile
from ZODB.blob import FilesystemHelper, remove_committed, remove_committed_dir
from ZODB.FileStorage import FileStorage
from ZODB.POSException import POSKeyError

from objpub.runtime.storage.data_folder import ABANDONED_SECONDS, SOCKET, DatabaseFiles, sync
from objpub.runtime.storage.group_commit import GroupCommitStorage
from objpub.runtime.storage.record_file import RecordFile

# The functions, by module and name, in which ZODB reads a record's bytes.
RECORD_READERS = {
    ("ZODB.FileStorage.format", "_read_data_header"),
    *(("ZODB.serialize", name) for name in ("getGhost", "getState", "referencesf")),
}


class EmbeddedStorage(GroupCommitStorage):
    """The storage of the one process that may write to a database file."""

    def __init__(self, path: Path, *, create: bool = True) -> None:
        self._paths = DatabaseFiles(path)
        with closing(LockFile(str(self._paths.lock))):
            self._paths.prepare_for_writing(create=create)
        self._is_new = self._paths.new_marker.exists()
        self._is_folder_synced = False
        super().__init__(str(path), blob_dir=str(self._paths.blobs), pack_keep_old=False)
        self._drop_new_marker()
        self._clean_up_after_pack()

    def tpc_vote(self, transaction: Any) -> Any:
        """Sync the names of the database file and of new blobs, as ZODB syncs only records."""
        self._sync_folder()
        if self.dirty_oids:
            self._sync_blob_folders()
        return super().tpc_vote(transaction)

    def tpc_finish(self, *arguments: Any, **options: Any) -> Any:
        tid = super().tpc_finish(*arguments, **options)
        self._drop_new_marker()
        return tid

    def packer(self, *arguments: Any) -> Any:
        """Write the packed file, and sync it before ZODB puts it in place of the database."""
        result = FileStorage.packer(*arguments)
        if result is None:
            return None
        try:
            # The copy has the waiting commits too, and their sync needs the old file.
            self.syncs.wait_for_all()
            self.syncs.refuse_after_failure()
            shutil.copymode(self._paths.path, self._paths.packed)
            sync(self._paths.packed)
            # After a crash, the old file's index must not be taken for the new one's.
            self._paths.index.unlink(missing_ok=True)
            sync(self._paths.path.parent)
        except BaseException:
            # ZODB's packer returns with this lock held.
            self._commit_lock.release()
            self._paths.packed.unlink(missing_ok=True)
            raise
        self._is_folder_synced = False
        return result

    def pack(self, *arguments: Any, **options: Any) -> None:
        super().pack(*arguments, **options)
        with self._commit_lock:
            # It still has the records of earlier commits, purged ones among them.
            self._overflow_file.truncate(0)
        # A ZEO client that shares the folder leaves such a file when its write fails.
        for path in self._paths.blobs.rglob("*.tmp-"):
            with suppress(FileNotFoundError):
                if path.stat().st_ctime < time.time() - ABANDONED_SECONDS:
                    remove_committed(str(path))

    def remove_leftovers(self) -> None:
        """Remove the files of a killed process. Nothing else may be using the storage yet."""
        self._paths.path.with_name(SOCKET).unlink(missing_ok=True)
        if not len(self):
            # Readers would warn of the index of an empty file once it has grown.
            self._paths.index.unlink(missing_ok=True)
        shutil.rmtree(self.temporaryDirectory(), ignore_errors=True)
        Path(self.temporaryDirectory()).mkdir(exist_ok=True)

    def _sync_folder(self) -> None:
        if not self._is_folder_synced:
            sync(self._paths.path.parent)
            self._is_folder_synced = True

    def _sync_blob_folders(self) -> None:
        blobs = [Path(self.fshelper.getBlobFilename(*each)) for each in self.dirty_oids]
        for folder in {folder for blob in blobs for folder in blob.parents}:
            if folder.is_relative_to(self.fshelper.base_dir):
                sync(folder)

    def _drop_new_marker(self) -> None:
        if self._is_new and len(self) > 1:
            self._paths.new_marker.unlink(missing_ok=True)
            self._is_new = False
            self._is_folder_synced = False

    def _remove_blob_files_tagged_for_removal_during_pack(self) -> None:
        """Sync the folder before removing blobs.

        ZODB calls this after a pack's renames, and before it deletes anything.
        """
        sync(self._paths.path.parent)
        super()._remove_blob_files_tagged_for_removal_during_pack()

    def _clean_up_after_pack(self) -> None:
        """Delete what an interrupted pack left: its copy, and blobs whose records it dropped."""
        self._paths.packed.unlink(missing_ok=True)
        listing = self._paths.blobs / ".removed"
        if not listing.exists():
            return
        for line in listing.read_bytes().split():
            # The last line may be cut off, and a blob may be gone already.
            with suppress(ValueError, FileNotFoundError):
                key = bytes.fromhex(line.decode())
                if len(key) in (8, 16):
                    self._remove_blob_without_record(key[:8], key[8:])
        listing.unlink()

    def _remove_blob_without_record(self, oid: bytes, tid: bytes) -> None:
        try:
            self.loadSerial(oid, tid) if tid else self.getTid(oid)
        except POSKeyError:
            if tid:
                remove_committed(self.fshelper.getBlobFilename(oid, tid))
            else:
                remove_committed_dir(self.fshelper.getPathForOID(oid))


class EmbeddedSnapshot(FileStorage):
    """A read-only view of a database file, which stays valid when another process packs it."""

    def __init__(self, path: Path, blobs: Path) -> None:
        super().__init__(str(path), read_only=True, blob_dir=str(blobs))
        # ZODB's pool opens the file again by its name, which a pack gives to another file.
        self._files.get = self._open_file
        # The writer may still be waiting for the sync of its last commits. Some media refuse this.
        with suppress(OSError):
            os.fsync(self._file.fileno())

    def record_file(self) -> tuple[RecordFile, int]:
        """Return a reader of the same file, which outlives this view, and the file's inode."""
        return RecordFile(self._file, self._index), os.fstat(self._file.fileno()).st_ino

    def _blob_init(self, blob_dir: str, layout: str = "automatic") -> None:
        """Find the blobs, without creating the folders that only a writer needs."""
        self.fshelper = FilesystemHelper(blob_dir, layout)
        self.dirty_oids: list[tuple[bytes, bytes]] = []

    @contextmanager
    def _open_file(self) -> Iterator[Any]:
        with self._lock:
            yield self._file


def open_snapshot(path: Path) -> EmbeddedSnapshot:
    """Open a database for reading. If a pack replaces the file meanwhile, open the new one."""
    files = DatabaseFiles(path)
    while True:
        before = _identity(files)
        try:
            files.refuse_damage()
            snapshot = EmbeddedSnapshot(files.current(), files.blobs)
        except Exception:
            if _identity(files) == before:
                raise
        else:
            if _identity(files) == before:
                return snapshot
            snapshot.close()


def _identity(files: DatabaseFiles) -> list[int | None]:
    """Return the inodes of the files that a pack renames and deletes."""
    inodes: list[int | None] = []
    for path in (files.path, files.old):
        try:
            inodes.append(path.stat().st_ino)
        except FileNotFoundError:
            inodes.append(None)
    return inodes
