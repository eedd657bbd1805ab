"""Users as CSV, for `@users`."""

import csv
import io
from collections.abc import Sequence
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


def read(upload: Upload) -> list[tuple[int, dict[str, Any]]]:
    """Return each row's number, with its filled cells by the names in the first row."""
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
    if len(rows) > MOST_ROWS:
        raise TooLarge(f"file: has more than the limit of {MOST_ROWS:,} users")
    if len(set(header.cells.values())) < len(header.cells):
        raise Invalid("names a column twice in its first row", "file")
    return [(row.number, _values(header, row)) for row in rows]


def _has_email_column(grid: Grid) -> bool:
    return bool(grid.rows) and "email" in grid.rows[0].cells.values()


def _values(header: Row, row: Row) -> dict[str, Any]:
    values = {}
    for at, cell in row.cells.items():
        column = header.cells.get(at)
        if not isinstance(column, str):
            raise Invalid(f"row {row.number} has a value in a column without a name", "file")
        # The cell's own reason would quote it, and it may be a password.
        if isinstance(cell, Unreadable):
            reason = "is not UTF-8, or has a control character"
            raise Invalid(f"{shown(column)} in row {row.number} {reason}", "file")
        values[column] = to_words(cell) if column in _LIST_COLUMNS else cell
    return values
