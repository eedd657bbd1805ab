"""Users as CSV, for `@users`."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pyramid.response import Response

from objpub.content.files import Upload
from objpub.errors import Invalid, TooLarge, shown
from objpub.parsing.scalars import to_words
from objpub.parsing.sheets.delimited import escape_formula, read_csv
from objpub.parsing.sheets.grid import Grid, Row, Unreadable
from objpub.publishing.request import Request
from objpub.routes.restapi.people.serializers import user_summary
from objpub.security.accounts import User
from objpub.settings import MEBIBYTE

MEDIA_TYPE = "text/csv"
# Each row costs a password hash.
MOST_ROWS = 1000
MOST_BYTES = 4 * MEBIBYTE
_TEXT_COLUMNS = ("id", "username", "fullname", "email")
_LIST_COLUMNS = ("roles", "groups")


def download(request: Request, users: Sequence[User]) -> Response:
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow([*_TEXT_COLUMNS, *_LIST_COLUMNS])
    for user in users:
        data = user_summary(request, user)
        groups = request.visit.repository.accounts.principal(user).ids[1:]
        cells = [*(data[key] for key in _TEXT_COLUMNS), ", ".join(data["roles"]), ", ".join(groups)]
        writer.writerow(map(escape_formula, cells))
    response = request.response
    response.body = text.getvalue().encode()
    response.headers["Content-Type"] = f"{MEDIA_TYPE}; charset=utf-8"
    response.headers["Content-Disposition"] = "attachment; filename=users.csv"
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response


def read(upload: Upload, keys: Iterable[str]) -> list[tuple[int, dict[str, Any]]]:
    """Return each row's number, with its filled cells by the names in the first row.

    A heading such as `Full Name` or `E-Mail` stands for the one of `keys` with the same letters.
    """
    upload.stream.seek(0)
    data = upload.stream.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise TooLarge(f"file: is over the limit of {MOST_BYTES // MEBIBYTE} MB")
    try:
        grid = next(filter(_has_email_column, read_csv(data, None)), None)
    except ValueError as error:
        raise Invalid(str(error), "file") from None
    if grid is None:
        raise Invalid("is not a CSV file whose first row names a column `email`", "file")
    if grid.fault:
        raise Invalid(grid.fault, "file")
    header, *rows = grid.rows
    if not rows:
        raise Invalid("has no users", "file")
    if len(rows) > MOST_ROWS:
        raise TooLarge(f"file: has more than the limit of {MOST_ROWS:,} users")
    spellings = {_letters(key): key for key in keys}
    columns = {at: spellings.get(_letters(cell), cell) for at, cell in header.cells.items()}
    if len(set(columns.values())) < len(columns):
        raise Invalid("names a column twice in its first row", "file")
    return [(row.number, _values(columns, row)) for row in rows]


def _has_email_column(grid: Grid) -> bool:
    return bool(grid.rows) and "email" in map(_letters, grid.rows[0].cells.values())


def _letters(heading: Any) -> str:
    return re.sub(r"[\s_-]", "", str(heading)).lower()


def _values(columns: Mapping[int, Any], row: Row) -> dict[str, Any]:
    values = {}
    for at, cell in row.cells.items():
        column = columns.get(at)
        if not isinstance(column, str):
            raise Invalid(f"row {row.number} has a value in a column without a name", "file")
        # The cell's own reason would quote it, and it may be a password.
        if isinstance(cell, Unreadable):
            reason = "is not UTF-8, or has a control character; save the file as CSV UTF-8"
            raise Invalid(f"{shown(column)} in row {row.number} {reason}", "file")
        values[column] = to_words(cell) if column in _LIST_COLUMNS else cell
    return values
