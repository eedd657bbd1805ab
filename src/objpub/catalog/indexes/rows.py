"""The metadata that listings are made from."""

from typing import Any

import orjson

from objpub.catalog.indexes.pages import Pages

_PARENT = "^"
# The key under which a row has the columns that are details, if any of them has a value.
DETAILS = "+"


class Rows(Pages):
    """The metadata row of each document.

    A row is kept as JSON, which takes a fifth of a dict's memory and is quick to read.
    """

    def __init__(self) -> None:
        super().__init__(16)

    def read(self, docid: int) -> tuple[int, dict[str, Any]]:
        """Return the parent's docid, and the value of each column."""
        row = orjson.loads(self.get(docid))
        return row.pop(_PARENT), row

    def write(self, docid: int, parent: int, values: dict[str, Any]) -> None:
        # orjson's result holds on to a larger buffer, so it is copied.
        row = bytes(memoryview(orjson.dumps({**values, _PARENT: parent})))
        if row != self.get(docid):
            self.put(docid, row)
