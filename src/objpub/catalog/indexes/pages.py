"""Storing a value for each document, with several documents to a record."""

from collections.abc import Iterable, Mapping
from typing import Any

from persistent import Persistent

from objpub.catalog.indexes.docsets import DocMap, Packed


class Pages(Persistent):
    """A map from docids to values, stored in pages.

    Neighbouring docids were written together and are often read together, so one load or store
    serves several of them.
    """

    def __init__(self, page_size: int) -> None:
        self._page_size = page_size
        self._pages = DocMap()

    def get(self, docid: int) -> Any:
        page = self._pages.get(docid // self._page_size)
        return None if page is None else page.data.get(docid)

    def page_of(self, docid: int) -> Packed | None:
        return self._pages.get(docid // self._page_size)

    def get_many(self, docids: Iterable[int]) -> list[Any]:
        """Do what `get` does for each docid. A run of neighbours looks its page up once."""
        pages = self._pages
        size = self._page_size
        number = None
        data: Mapping[int, Any] = {}
        values = []
        for docid in docids:
            if docid // size != number:
                number = docid // size
                page = pages.get(number)
                data = {} if page is None else page.data
            values.append(data.get(docid))
        return values

    def put(self, docid: int, value: Any) -> None:
        """Store a document's value. None removes the document."""
        number = docid // self._page_size
        page = self._pages.get(number)
        if page is None:
            page = Packed({})
            self._pages[number] = page
        page._p_changed = True
        if value is not None:
            page.data[docid] = value
            return
        page.data.pop(docid, None)
        if not page.data:
            del self._pages[number]


class KeyStore(Pages):
    """What each document was last indexed under. Indexes share one, each with a slot in it, so a
    write learns what changed from one record and not from one for each index."""

    _slots = 0

    def new_slot(self) -> int:
        self._slots += 1
        return self._slots

    def key(self, docid: int, slot: int) -> Any:
        keys = self.get(docid)
        return keys and keys.get(slot)

    def swap(self, docid: int, slot: int, key: Any) -> Any:
        """Store a key, and return the one that it replaces."""
        return self.swap_all({docid: key}, slot).get(docid, key)

    def swap_all(self, keys: Mapping[int, Any], slot: int) -> dict[int, Any]:
        """Store the keys of many documents, and return the old ones of those that changed."""
        replaced = {}
        size = self._page_size
        number = -1
        for docid, key in keys.items():
            if docid // size != number:
                number = docid // size
                page = self._pages.get(number)
                data = {} if page is None else page.data
                is_marked = False
            stored = data.get(docid)
            old = stored and stored.get(slot)
            if old == key:
                continue
            if page is None:
                page = Packed(data)
                self._pages[number] = page
            elif not is_marked:
                page._p_changed = True
                is_marked = True
            if stored is None:
                data[docid] = {slot: key}
            else:
                stored[slot] = key
            replaced[docid] = old
        return replaced
