"""A throw-away layer over a read-only storage, for a dry run or to read an older site."""

import tempfile
from pathlib import Path
from typing import Any

from ZODB.DemoStorage import DemoStorage
from ZODB.FileStorage import FileStorage
from ZODB.interfaces import IMVCCStorage
from ZODB.mvccadapter import MVCCAdapter


def frozen_view(storage: Any) -> Any:
    """Return a view of the storage as it is now. The caller must `release` it."""
    view = (storage if IMVCCStorage.providedBy(storage) else MVCCAdapter(storage)).new_instance()
    view.poll_invalidations()
    return view


class Overlay(DemoStorage):
    """A storage that reads from another, and keeps its own changes in a temporary folder."""

    def __init__(self, storage: Any) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="objpub-overlay-")
        folder = Path(self._folder.name)
        changes = FileStorage(str(folder / "changes.fs"), blob_dir=str(folder / "blobs"))
        super().__init__("overlay", _FrozenBase(storage), changes)

    def close(self) -> None:
        super().close()
        self._folder.cleanup()


class _FrozenBase:
    """The base of an Overlay. DemoStorage needs one that no running server changes."""

    def __init__(self, storage: Any) -> None:
        self._storage = storage
        self._view = frozen_view(storage)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._view, name)

    def loadBefore(self, oid: bytes, tid: bytes) -> tuple[bytes, bytes, None]:
        data, serial = self._view.load(oid)
        return data, serial, None

    def getTid(self, oid: bytes) -> bytes:
        return self._view.load(oid)[1]

    def close(self) -> None:
        self._view.release()
        self._storage.close()
