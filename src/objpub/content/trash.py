"""Deleted subtrees, and the links that wait for them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from BTrees.IOBTree import IOBTree
from BTrees.OOBTree import OOBTree, OOTreeSet
from persistent import Persistent
from pyroaring import BitMap

from objpub.content.objects import Content
from objpub.content.relations import Relations


@dataclass(eq=False, repr=False, kw_only=True)
class Trashed(Persistent):
    """One deletion. It points at nothing outside its subtree, which could then not be purged."""

    content: Content
    # A serialised bitmap of the subtree.
    docs: bytes
    path: str
    folder: int
    deleted: datetime
    deleted_by: str
    # The `field_codes` of each run-time type that has objects in it.
    schemas: dict[str, dict[str, int]]
    # Users and groups that have been deleted since.
    revoked: tuple[str, ...] = ()


class LostFolder(NamedTuple):
    """The access rules of a deleted folder.

    They still apply to what was deleted from it earlier, even once the folder is purged.
    """

    parent: int
    portal_type: str
    state: tuple[str, str] | None
    roles: dict[str, tuple[str, ...]]
    inherits_roles: bool
    deleted: datetime
    # If the server had made it for itself.
    purpose: str


class Whereabouts(NamedTuple):
    """Where a deleted object was."""

    # The nearest folder that is still there.
    folder: int
    # The deleted folders between the two, the innermost first.
    lost: list[LostFolder]


class Trash(Persistent):
    """The site's deletions, by uid and by time."""

    # When something was last purged. Each host then drops its files from the caches.
    purged_at = 0.0

    def __init__(self) -> None:
        # An import can bring a uid back, which can then be deleted again.
        self._by_uid = OOBTree()
        self._by_time = OOTreeSet()
        # Links of which one end, or both, is in the trash.
        self.links = Relations()
        self.lost_folders = IOBTree()

    def __iter__(self) -> Iterator[Trashed]:
        """Iterate over the deletions, oldest first."""
        return (self._by_uid[uid, time] for time, uid in self._by_time)

    def add(self, entry: Trashed) -> None:
        uid, time = _key(entry)
        self._by_uid[uid, time] = entry
        self._by_time.add((time, uid))

    def remove(self, entry: Trashed) -> None:
        uid, time = _key(entry)
        del self._by_uid[uid, time]
        self._by_time.remove((time, uid))

    def is_in_order(self) -> bool:
        """Return whether the list by time and the map by uid have the same entries."""
        return {key[::-1] for key in self._by_time} == set(self._by_uid)

    def rebuild_order(self) -> None:
        self._by_time = OOTreeSet([key[::-1] for key in self._by_uid])

    def docids(self) -> BitMap:
        """Return the docids of all that is in the trash."""
        return BitMap.union(BitMap(), *(BitMap.deserialize(entry.docs) for entry in self))

    def newest_with(self, uid: str) -> Trashed | None:
        found = list(self._by_uid.values((uid,), (uid + "\0",)))
        return found[-1] if found else None

    def whereabouts(self, entry: Trashed) -> Whereabouts:
        """Trace an entry up through deleted folders to one that is still there."""
        folder = entry.folder
        between = []
        while lost := self.lost_folders.get(folder):
            between.append(lost)
            folder = lost.parent
        return Whereabouts(folder, between)

    def idle_lost_folders(self) -> list[int]:
        """Return the lost folders that were deleted before all that is still in the trash."""
        oldest = next(iter(self), None)
        return [
            docid
            for docid, lost in self.lost_folders.items()
            if oldest is None or lost.deleted < oldest.deleted
        ]


def _key(entry: Trashed) -> tuple[str, float]:
    return entry.content.uid, entry.deleted.timestamp()
