"""What one transaction changes in the catalog, with enough to tell who could see what before."""

from typing import Any, NamedTuple

from pyroaring import BitMap

from objpub.catalog.indexes.access import Effect
from objpub.catalog.indexes.catalog import Catalog

# `effective` and `expires`, as the catalog has them.
Dates = tuple[int | None, int | None]


class Changes(NamedTuple):
    """The catalog changes of one transaction."""

    added: BitMap
    updated: BitMap
    moved: BitMap
    # The uids of the deleted.
    gone: dict[int, str]
    # What held before, for the documents of which it no longer does.
    effects: dict[Effect, BitMap]
    dates: dict[int, Dates]
    # For each of the deleted, the documents that had a relation to it.
    unlinked: dict[int, list[int]]


class Journal:
    """A recorder of one transaction's changes. It is told of each just before the catalog is."""

    def __init__(self) -> None:
        self.changes = Changes(BitMap(), BitMap(), BitMap(), {}, {}, {}, {})
        self._with_effect = BitMap()

    def indexing(self, catalog: Catalog, docid: int, values: Any) -> None:
        changes = self.changes
        if not catalog.has(docid):
            (changes.moved if docid in self._with_effect else changes.added).add(docid)
            return
        changes.updated.add(docid)
        parent = catalog.paths.value_of(docid)
        if parent != values.path or catalog.value_of("id", docid) != values.id:
            changes.moved.update(catalog.paths.applyAny([docid]))
        if catalog.access.would_change(docid, values.path, values._access):
            for each in catalog.paths.applyAny([docid]):
                self._remember_effect(catalog, each)
        new = getattr(values, "effective", None), getattr(values, "expires", None)
        if (old := _dates(catalog, docid)) != new:
            changes.dates.setdefault(docid, old)

    def unindexing(self, catalog: Catalog, docid: int, uid: str) -> None:
        self.changes.updated.add(docid)
        self.changes.gone[docid] = uid
        self._remember_effect(catalog, docid)
        if any(old := _dates(catalog, docid)):
            self.changes.dates.setdefault(docid, old)

    def _remember_effect(self, catalog: Catalog, docid: int) -> None:
        if docid not in self._with_effect and docid not in self.changes.added:
            self._with_effect.add(docid)
            self.changes.effects.setdefault(catalog.access.effect(docid), BitMap()).add(docid)


def _dates(catalog: Catalog, docid: int) -> Dates:
    return catalog.value_of("effective", docid), catalog.value_of("expires", docid)
