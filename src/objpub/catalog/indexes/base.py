"""repoze.catalog's index interface, for indexes that answer with bitmaps."""

from collections.abc import Callable, Mapping
from typing import Any

from BTrees.IFBTree import IFSet
from persistent import Persistent
from pyroaring import BitMap
from repoze.catalog.interfaces import ICatalogIndex
from zope.interface import implementer

from objpub.catalog.indexes.pages import KeyStore


@implementer(ICatalogIndex)
class Index(Persistent):
    """The base of indexes on the attribute named by `discriminator`.

    A subclass supplies the abstract methods.
    """

    # For an index that keeps something else of each document than its value: what it keeps.
    key_for: Callable[[Any], Any] | None = None

    def __init__(self, discriminator: str, keys: KeyStore) -> None:
        self.discriminator = discriminator
        self._keys = keys
        self.clear()

    def clear(self) -> None:
        self._merge_the_log()
        self._slot = self._keys.new_slot()

    def replace(self, docid: int, old: Any, new: Any) -> None:
        """Move a document from one value to another. None is no value."""
        raise NotImplementedError

    def applyAny(self, values: Any) -> BitMap:
        raise NotImplementedError

    def postings(self) -> dict[Any, BitMap]:
        """Return the index's contents, in a form that does not depend on the order of indexing."""
        raise NotImplementedError

    def value_of(self, docid: int) -> Any:
        return self._keys.key(docid, self._slot)

    def set_value(self, docid: int, value: Any) -> None:
        old = self._keys.swap(docid, self._slot, value)
        if old != value:
            self.replace(docid, old, value)

    def set_values(self, values: Mapping[int, Any]) -> None:
        for docid, old in self._keys.swap_all(values, self._slot).items():
            self.replace(docid, old, values[docid])

    def index_doc(self, docid: int, obj: Any) -> None:
        self._merge_the_log()
        self.set_value(docid, getattr(obj, self.discriminator, None))

    reindex_doc = index_doc

    def unindex_doc(self, docid: int) -> None:
        self._merge_the_log()
        self.set_value(docid, None)

    def apply(self, query: Any) -> IFSet:
        return IFSet(self.applyAny(query if isinstance(query, list) else [query]))

    def apply_intersect(self, query: Any, docids: Any) -> IFSet:
        found = self.apply(query)
        return found if docids is None else IFSet(BitMap(found) & BitMap(docids))

    def _merge_the_log(self) -> None:
        """Prepare for a change that goes round the log, and must find no record held back."""
        backlog = getattr(self._p_jar, "backlog", None)
        if backlog and (catalog := backlog.catalog_with(self)) is not None:
            catalog.merge()


def differing_values(
    indexes: Mapping[str, Index], docid: int, values: Mapping[str, Any]
) -> dict[str, Any]:
    """Return those of a document's values that their indexes do not have for it yet."""
    differing = {}
    store = None
    for name, index in indexes.items():
        # Nearly all indexes share one store, so the document's keys are seldom fetched again.
        if index._keys is not store:
            store = index._keys
            keys = store.get(docid) or {}
        value = values.get(name)
        key_for = index.key_for
        if keys.get(index._slot) != (key_for(value) if key_for else value):
            differing[name] = value
    return differing
