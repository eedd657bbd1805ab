"""Named stores, in which features and add-ons keep records that are not content."""

import re
from collections.abc import Callable, Iterator, MutableMapping
from typing import Any

from BTrees.OOBTree import OOBTree

from objpub.content.shelves import Shelves

_NAME = re.compile(r"[a-z][a-z0-9_.-]*")


class Store(MutableMapping[Any, Any]):
    """A mapping in the order of its keys. It reads as empty until the first write creates it.

    A value is replaced and never changed in place, as the database would not notice.
    """

    def __init__(self, shelves: Shelves, name: str, require_writing: Callable[[], None]) -> None:
        if not _NAME.fullmatch(name):
            raise ValueError(
                f"A store's name is a small letter, then small letters, digits or . _ -: {name!r}"
            )
        self._shelves = shelves
        self._name = name
        self._require_writing = require_writing

    def __getitem__(self, key: Any) -> Any:
        return self._tree()[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._tree())

    def __len__(self) -> int:
        return len(self._tree())

    def __bool__(self) -> bool:
        return bool(self._tree())

    def __setitem__(self, key: Any, value: Any) -> None:
        self._require_writing()
        if not hasattr(self._shelves, self._name):
            setattr(self._shelves, self._name, OOBTree())
        self._tree()[key] = value

    def __delitem__(self, key: Any) -> None:
        self._require_writing()
        del self._tree()[key]

    # A mapping's own versions of these two would take a lost record's POSKeyError for a miss.
    def __contains__(self, key: object) -> bool:
        return key in self._tree()

    def get(self, key: Any, default: Any = None) -> Any:
        tree = getattr(self._shelves, self._name, None)
        return default if tree is None else tree.get(key, default)

    def between(self, first: Any, last: Any) -> list[tuple[Any, Any]]:
        """Return the keys and values from `first` to `last`, both included."""
        return list(self._tree().items(first, last))

    def first_key_from(self, first: Any) -> Any:
        """Return the lowest key that is not below `first`, or None."""
        return next(iter(self._tree().keys(first)), None)

    def _tree(self) -> Any:
        # Looked up each time, as a transaction that is run again may have lost the tree.
        tree = getattr(self._shelves, self._name, None)
        return OOBTree() if tree is None else tree
