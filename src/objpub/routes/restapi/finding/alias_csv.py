"""Aliases as a CSV file, with the columns of Plone's URL management."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from pyramid.response import Response

from objpub.content.files import Upload
from objpub.costly import costly
from objpub.errors import Invalid, TooLarge
from objpub.parsing.scalars import named
from objpub.parsing.sheets.delimited import read_csv
from objpub.parsing.sheets.grid import Grid, Row, Unreadable
from objpub.publishing.provider import PRIVATE
from objpub.settings import Settings

# The key of an alias for each heading.
_COLUMNS = {
    "old path": "path",
    "new path": "redirect-to",
    "datetime": "datetime",
    "manual": "manual",
}
_BYTES_PER_RECORD = 500


class Line(NamedTuple):
    """One alias of a file, and where it stands there."""

    number: int
    text: str
    item: dict[str, str]


def download(items: Iterable[Mapping[str, Any]]) -> Response:
    """Write aliases as a file. No cell can be a formula, as each path starts with a slash."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    writer.writerows([item[key] for key in _COLUMNS.values()] for item in items)
    response = Response(text.getvalue(), content_type="text/csv", charset="utf-8")
    response.headers["Content-Disposition"] = "attachment; filename=redirects.csv"
    response.headers["Cache-Control"] = PRIVATE
    return response


def read(upload: Upload, settings: Settings) -> list[Line]:
    """Read the aliases of a file, which may have headings and any usual separator."""
    most = settings.max_records
    upload.stream.seek(0)
    data = upload.stream.read(most * _BYTES_PER_RECORD + 1)
    if len(data) > most * _BYTES_PER_RECORD or data.count(b"\n") > most + 1:
        raise TooLarge(f"file: is over the limit of {most:,} aliases (objpub.max_records)")
    grid = named("file", _best_grid, data)
    if grid.fault:
        raise Invalid(grid.fault, "file")
    keys, rows = _columns_and_rows(grid)
    lines = [_line(row, keys, grid.name) for row in rows]
    if not lines:
        raise Invalid("has no aliases", "file")
    return lines


@costly(lambda data: len(data) * 4e-7)
def _best_grid(data: bytes) -> Grid:
    """Split a file by the separator that gives the most lines a second path."""

    def targets(grid: Grid) -> int:
        return sum(_paths_in(row) > 1 for row in grid.rows)

    return max(read_csv(data, None), key=targets)


def _paths_in(row: Row) -> int:
    return sum(str(cell).startswith("/") for cell in row.cells.values())


def _headings_in(row: Row) -> dict[int, str]:
    """Return the key for each position, if the row names both paths' columns."""
    names = {at: re.sub(r"[\s_-]+", " ", str(cell)).lower() for at, cell in row.cells.items()}
    keys = {at: _COLUMNS[name] for at, name in names.items() if name in _COLUMNS}
    if len(set(keys.values())) < len(keys):
        raise Invalid(f"Line {row.number} names a column twice", "file")
    return keys if {"path", "redirect-to"} <= set(keys.values()) else {}


def _columns_and_rows(grid: Grid) -> tuple[dict[int, str], Sequence[Row]]:
    """Return the key for each position, and the rows below the headings and any title.

    Without Plone's headings, the columns are in Plone's order.
    """
    above = list(takewhile(lambda row: not _paths_in(row), grid.rows))
    for at, row in enumerate(above):
        if keys := _headings_in(row):
            return keys, grid.rows[at + 1 :]
    return dict(enumerate(_COLUMNS.values())), grid.rows[1 if above else 0 :]


def _line(row: Row, keys: Mapping[int, str], separator: str) -> Line:
    for cell in row.cells.values():
        if isinstance(cell, Unreadable):
            reason = "has a control character, or is not UTF-8; save the file as CSV UTF-8"
            raise Invalid(f"Line {row.number} {reason}", "file")
    item = {key: row.cells[at] for at, key in keys.items() if at in row.cells}
    return Line(row.number, separator.join(row.cells.values()), item)
