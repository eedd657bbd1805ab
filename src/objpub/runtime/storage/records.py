"""Turning stored records into objects, with less work for each than ZODB's own reader does.

It overrides private parts of ObjectReader. tests/runtime/storage/test_lending.py fails when
those change.
"""

import pickle
from functools import cache
from io import BufferedReader, BytesIO
from typing import Any

from ZODB.broken import Broken, find_global
from ZODB.serialize import ObjectReader


class RecordReader(ObjectReader):
    """The reader of one connection's records."""

    def __init__(self, connection: Any) -> None:
        super().__init__(connection, connection._cache, connection.db().classFactory)

        class Unpickler(pickle.Unpickler):
            find_class = staticmethod(cache(find_global))
            persistent_load = staticmethod(self._referenced)

        self._unpickler_class = Unpickler
        # The classes of which ZODB has made a ghost in the usual way.
        self._plain_classes: set[Any] = set()

    def _get_unpickler(self, record: bytes) -> pickle.Unpickler:
        # From a stream that cannot `peek`, the unpickler would fetch each opcode with a call.
        return self._unpickler_class(BufferedReader(BytesIO(record), len(record) or 1))

    def _referenced(self, reference: Any) -> Any:
        """Return the object that a record refers to, as a ghost if it is not in the cache."""
        if type(reference) is not tuple:
            return self._persistent_load(reference)
        oid, klass = reference
        if klass in self._plain_classes:
            if (found := self._cache.get(oid)) is None:
                found = klass.__new__(klass)
                self._cache.new_ghost(oid, found)
            return found
        found = self.load_persistent(oid, klass)
        if type(found) is klass and not issubclass(klass, Broken):
            self._plain_classes.add(klass)
        return found
