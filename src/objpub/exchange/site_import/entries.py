"""The entries of a side file, in a scratch database, as the file may be larger than memory."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from typing import Any

from objpub.parsing.jsontext import parse_json


class Entries(Mapping[Any, Any]):
    """JSON values in the order in which they were added, by name or by their place in a list."""

    def __init__(self) -> None:
        self._db = sqlite3.connect("")
        self._db.execute("CREATE TABLE entries (key UNIQUE, value TEXT)")

    def close(self) -> None:
        self._db.close()

    def add(self, key: str | int, value: Any) -> None:
        """Add an entry. Raise ValueError if it is too deep, or if its key has another value."""
        try:
            text = json.dumps(value)
        except RecursionError:
            raise ValueError("is nested too deeply") from None
        # It has the limits that a streaming parser lacks.
        parse_json(text)
        added = self._db.execute("INSERT OR IGNORE INTO entries VALUES (?, ?)", [key, text])
        if not added.rowcount and self[key] != value:
            raise ValueError("is there twice, with different values")

    def __getitem__(self, key: Any) -> Any:
        row = self._db.execute("SELECT value FROM entries WHERE key = ?", [key]).fetchone()
        if row is None:
            raise KeyError(key)
        return json.loads(row[0])

    def __iter__(self) -> Iterator[Any]:
        return (key for (key,) in self._db.execute("SELECT key FROM entries ORDER BY rowid"))

    def __len__(self) -> int:
        return self._db.execute("SELECT count(*) FROM entries").fetchone()[0]
