"""The small persistent parts that every index is built from."""

import pickle
from collections.abc import Iterable
from typing import Any

from BTrees.IOBTree import IOBTree
from persistent import Persistent
from pyroaring import BitMap

_MOST_CHANGE_BYTES = 400


class DocMap(IOBTree):
    """A map from docids. A write stores a whole node, so the nodes are small."""

    max_leaf_size = 30
    max_internal_size = 100


class Packed(Persistent):
    """Plain data in a record of its own, so that it is not written again with what points to it."""

    def __init__(self, data: Any) -> None:
        self.data = data

    def __getstate__(self) -> bytes:
        # ZODB's pickler calls back into Python for every object. This way it sees only one.
        return pickle.dumps(self.data, 5)

    def __setstate__(self, state: bytes) -> None:
        self.__dict__["data"] = pickle.loads(state)


class DocSet(Persistent):
    """A set of docids that is cheap to change, however large it is.

    Its record holds only the docids flipped since a snapshot, which is a record of its own.
    Callers read `bits`, and never change it or keep it past a write.
    """

    def __init__(self, docs: Iterable[int] = ()) -> None:
        self.bits = BitMap(docs)
        self._flipped = self.bits.copy()
        self._snapshot: Packed | None = None

    def add(self, docid: int) -> None:
        if docid not in self.bits:
            self._flip(docid)

    def discard(self, docid: int) -> None:
        if docid in self.bits:
            self._flip(docid)

    def add_all(self, docs: BitMap) -> None:
        self._flip_all(docs - self.bits)

    def discard_all(self, docs: BitMap) -> None:
        self._flip_all(docs & self.bits)

    def _flip(self, docid: int) -> None:
        self._p_changed = True
        self.bits.flip_inplace(docid, docid + 1)
        self._flipped.flip_inplace(docid, docid + 1)

    def _flip_all(self, docs: BitMap) -> None:
        if docs:
            self.bits ^= docs
            self._flipped ^= docs

    def __getstate__(self) -> tuple[Packed | None, bytes]:
        changes = serialized(self._flipped)
        if len(changes) > _MOST_CHANGE_BYTES:
            self.__dict__.update(_snapshot=Packed(serialized(self.bits)), _flipped=BitMap())
            changes = serialized(self._flipped)
        return self._snapshot, changes

    def __setstate__(self, state: tuple[Packed | None, bytes]) -> None:
        snapshot, changes = state
        flipped = BitMap.deserialize(changes)
        bits = flipped.copy() if snapshot is None else BitMap.deserialize(snapshot.data) ^ flipped
        self.__dict__.update(bits=bits, _flipped=flipped, _snapshot=snapshot)


def serialized(docs: BitMap) -> bytes:
    docs.run_optimize()
    return docs.serialize()


def union(bitmaps: Iterable[BitMap]) -> BitMap:
    parts = list(bitmaps)
    if len(parts) > 1:
        return BitMap.union(*parts)
    return copied(parts[0]) if parts else BitMap()


def copied(docs: BitMap) -> BitMap:
    """Copy a bitmap. Its own `copy` also looks for runs, which takes ten times as long."""
    return BitMap(docs, optimize=False)


def docs_under(sets: Any, key: Any) -> BitMap:
    """Return the docids in a map of DocSets, where an empty set has no entry."""
    found = sets.get(key)
    return BitMap() if found is None else found.bits


def file_under(sets: Any, key: Any, docid: int) -> None:
    """Add a docid to the DocSet under `key`, creating the set if need be."""
    found = sets.get(key)
    if found is None:
        sets[key] = DocSet([docid])
    else:
        found.add(docid)


def file_all_under(sets: Any, key: Any, docs: BitMap) -> None:
    found = sets.get(key)
    if found is None:
        sets[key] = DocSet(docs)
    else:
        found.add_all(docs)


def unfile_under(sets: Any, key: Any, docid: int) -> None:
    """Remove a docid from the DocSet under `key`, and drop the set if it is then empty."""
    found = sets[key]
    found.discard(docid)
    if not found.bits:
        del sets[key]
