"""The shape of the tree. It holds no path strings, so moving a folder is a few set operations."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyroaring import BitMap

from objpub.catalog.indexes.base import Index
from objpub.catalog.indexes.docsets import DocMap, docs_under, file_all_under, union

NO_PARENT = 0


class PathIndex(Index):
    """An index of the tree's shape.

    A document's value is its parent's docid. Parents are added first, and removed last.
    """

    def clear(self) -> None:
        super().clear()
        self._descendants = DocMap()
        self._levels = DocMap()

    def replace(self, docid: int, old: int | None, new: int | None) -> None:
        layers = [BitMap([docid])] if old is None else self._layers(docid, old)
        for sets, key, docs in () if old is None else self._memberships(old, layers):
            sets[key].discard_all(docs)
            if not sets[key].bits:
                del sets[key]
        for sets, key, docs in () if new is None else self._memberships(new, layers):
            file_all_under(sets, key, docs)

    def add_children(self, parent: int, docids: list[int]) -> None:
        """Index new documents of one folder together."""
        self._keys.swap_all(dict.fromkeys(docids, parent), self._slot)
        for sets, key, docs in self._memberships(parent, [BitMap(docids)]):
            file_all_under(sets, key, docs)

    def descendants(self, docid: int) -> BitMap:
        return docs_under(self._descendants, docid)

    def children(self, docid: int, depth: int | None = None) -> BitMap:
        """Return a document's children. Its `depth` below the site spares looking that up."""
        level = len(self._lineage(docid)) if depth is None else depth + 1
        return self.descendants(docid) & docs_under(self._levels, level)

    def parents_among(self, docs: BitMap) -> BitMap:
        """Return those of `docs` that have children."""
        return docs and docs & BitMap(self._descendants.keys(docs.min(), docs.max()))

    def layers(self, docid: int) -> list[BitMap]:
        """Return the document, its children, their children, and so on."""
        return self._layers(docid, self.value_of(docid))

    def postings(self) -> dict[Any, BitMap]:
        parts = {"below": self._descendants, "level": self._levels}
        return {(name, key): each.bits for name in parts for key, each in parts[name].items()}

    def applyAny(self, values: Iterable[int]) -> BitMap:
        """Return the subtrees of these documents."""
        roots = BitMap(values)
        return union([roots, *map(self.descendants, roots)])

    def _layers(self, docid: int, parent: int) -> list[BitMap]:
        below = self.descendants(docid)
        levels = self._levels.values(len(self._lineage(parent)) + 1) if below else ()
        return [BitMap([docid]), *filter(None, (level.bits & below for level in levels))]

    def _lineage(self, docid: int) -> list[int]:
        found = []
        while docid != NO_PARENT:
            found.append(docid)
            docid = self.value_of(docid)
        return found

    def _memberships(
        self, parent: int, layers: list[BitMap]
    ) -> Iterator[tuple[DocMap, int, BitMap]]:
        """Yield each set that a subtree belongs to because it stands in `parent`."""
        ancestors = self._lineage(parent)
        subtree = union(layers)
        for ancestor in ancestors:
            yield self._descendants, ancestor, subtree
        for level, docs in enumerate(layers, len(ancestors)):
            yield self._levels, level, docs
