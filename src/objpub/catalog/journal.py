"""What one transaction changes in the catalog, with enough to tell who could see what before."""

from typing import NamedTuple

from pyroaring import BitMap

from objpub.catalog.indexes.access import Effect
from objpub.catalog.indexes.catalog import Catalog
from objpub.catalog.indexes.index_log import IndexChange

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

    def adding(self, docid: int) -> None:
        # One that has left the catalog in this transaction comes back at another place.
        (self.changes.moved if docid in self._with_effect else self.changes.added).add(docid)

    def updating(self, catalog: Catalog, docid: int, change: IndexChange | None) -> None:
        changes = self.changes
        changes.updated.add(docid)
        if change is None:
            return
        parent, rule = change.place or (None, None)
        if "id" in change.values or (change.place and parent != catalog.paths.value_of(docid)):
            changes.moved.update(catalog.paths.applyAny([docid]))
        if parent is not None and rule and catalog.access.would_change(docid, parent, rule):
            for each in catalog.paths.applyAny([docid]):
                self._remember_effect(catalog, each)
        if "effective" in change.values or "expires" in change.values:
            changes.dates.setdefault(docid, _dates(catalog, docid))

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
