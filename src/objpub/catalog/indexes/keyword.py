"""An index for values that many documents share: types, states, tags."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from BTrees.OOBTree import OOBTree
from pyroaring import BitMap

from objpub.catalog.indexes.base import Index
from objpub.catalog.indexes.docsets import (
    docs_under,
    file_all_under,
    file_under,
    unfile_under,
    union,
)


class KeywordIndex(Index):
    """An index from keywords to documents.

    A document's value is one keyword, or a tuple of distinct ones.
    """

    def clear(self) -> None:
        super().clear()
        self._docs = OOBTree()

    def replace(self, docid: int, old: Any, new: Any) -> None:
        keywords = _as_tuple(new)
        for keyword in _as_tuple(old):
            if keyword not in keywords:
                unfile_under(self._docs, keyword, docid)
        for keyword in keywords:
            file_under(self._docs, keyword, docid)

    def set_values(self, values: Mapping[int, Any]) -> None:
        """Index many documents. Those that had no value are filed together, by their value."""
        new: defaultdict[Any, list[int]] = defaultdict(list)
        for docid, old in self._keys.swap_all(values, self._slot).items():
            if old is None:
                new[values[docid]].append(docid)
            else:
                self.replace(docid, old, values[docid])
        for value, docids in new.items():
            for keyword in self._keywords_for(value):
                file_all_under(self._docs, keyword, BitMap(docids))

    def _keywords_for(self, value: Any) -> Iterable[Any]:
        return _as_tuple(value)

    def keywords(self) -> list[Any]:
        return list(self._docs)

    def has_more_keywords_than(self, count: int) -> bool:
        """Compare the number of keywords with `count`, without reading any beyond it."""
        return next(islice(self._docs, count, None), None) is not None

    def keywords_of(self, docid: int) -> tuple[Any, ...]:
        return _as_tuple(self.value_of(docid))

    def items(self, low: Any = None, high: Any = None) -> Iterator[tuple[Any, BitMap]]:
        return ((keyword, docs.bits) for keyword, docs in self._docs.items(low, high))

    def postings(self) -> dict[Any, BitMap]:
        return dict(self.items())

    def applyAny(self, values: Iterable[Any]) -> BitMap:
        return union(docs_under(self._docs, value) for value in values)

    def applyInRange(self, low: Any, high: Any) -> BitMap:
        return union(docs for _, docs in self.items(low, high))

    def runs(self, docs: BitMap, reverse: bool) -> Iterator[BitMap]:
        """Yield `docs` in groups, in the order of their keywords. Those with none come last."""
        sets = self._docs.values()
        for each in reversed(list(sets)) if reverse else sets:
            if run := docs & each.bits:
                yield run
                docs = docs - run
        yield docs


def _as_tuple(value: Any) -> tuple[Any, ...]:
    if value is None:
        return ()
    return value if isinstance(value, tuple) else (value,)
