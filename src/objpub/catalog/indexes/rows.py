"""The metadata that listings are made from."""

from collections.abc import Mapping
from typing import Any

import orjson

from objpub.catalog.indexes.pages import Pages

_PARENT = "^"
# The key under which a row has the columns that are details, if any of them has a value.
DETAILS = "+"


class Rows(Pages):
    """The stored metadata row of each document.

    A row is kept as JSON, which takes a fifth of a dict's memory and is quick to read.
    """

    def __init__(self) -> None:
        super().__init__(16)


class CurrentRows:
    """The rows as they are now: those of the log, or else the stored ones."""

    __slots__ = ("_logged", "_stored")

    def __init__(self, stored: Rows, logged: Mapping[int, bytes | None]) -> None:
        self._stored = stored
        self._logged = logged

    def get(self, docid: int) -> Any:
        """Return a document's row as JSON, or None if it is not in the catalog."""
        return self._logged[docid] if docid in self._logged else self._stored.get(docid)

    def get_many(self, docids: list[int]) -> list[Any]:
        if self._logged.keys().isdisjoint(docids):
            return self._stored.get_many(docids)
        return list(map(self.get, docids))

    def read(self, docid: int) -> tuple[int, dict[str, Any]]:
        """Return the parent's docid, and the value of each column."""
        row = orjson.loads(self.get(docid))
        return row.pop(_PARENT), row

    def read_many(self, docids: list[int]) -> list[tuple[int, dict[str, Any]]]:
        """Do what `read` does for many documents, with one run of the parser."""
        rows = orjson.loads(b"[%b]" % b",".join(self.get_many(docids)))
        return [(row.pop(_PARENT), row) for row in rows]


def encoded_row(parent: int, values: dict[str, Any]) -> bytes:
    # orjson's result holds on to a larger buffer, so it is copied.
    return bytes(memoryview(orjson.dumps({**values, _PARENT: parent})))
