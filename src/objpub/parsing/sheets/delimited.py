"""Reading CSV files with any of the usual separators, and guarding the cells that are written."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from typing import Any

from objpub.errors import shown
from objpub.parsing.encodings import decode, detect_encoding
from objpub.parsing.sheets.grid import LARGEST_FILE, Grid, Row, Unreadable, filled_cells

_SEPARATORS = ",;\t|"
# Excel's own way to say which it is. It does not show that line as a row.
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^"\r\n ])"?[,; \t]*(?:\r\n|\r|\n)', re.IGNORECASE)
# A table that was copied from Markdown. The first line break stays, so rows keep their numbers.
_FENCED = re.compile(r"```\w*(\r?\n.*\n)```\s*", re.DOTALL)
_UNDECODED = re.compile("[\ud800-\udfff]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# A ' before this keeps a spreadsheet from running text as a formula.
_FORMULA_START = re.compile(r"[-=+@\t\r＝＋－＠]|\s*=")
# The way to keep leading zeros.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def read_csv(data: bytes, encoding: str | None) -> Iterator[Grid]:
    """Read a CSV file as one grid for each separator that it may have.

    The header decides between them.
    """
    text = _text(data, encoding).rstrip("\x1a")
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1]
    if declared := _DECLARED_SEPARATOR.match(text):
        text = text[declared.end() :]
        separators = declared[1]
    else:
        used = "".join(each for each in _SEPARATORS if each in text)
        # One that it does not have stands for a sheet of one column.
        separators = used + next((each for each in _SEPARATORS if each not in used), "")
    csv.field_size_limit(LARGEST_FILE)
    return (_split(text, separator) for separator in separators)


def escape_formula(cell: Any) -> Any:
    """Guard a text cell that a spreadsheet would run as a formula. `read_csv` undoes it."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell


def _text(data: bytes, encoding: str | None) -> str:
    detected = detect_encoding(data, encoding)
    if encoding and detected == "utf-8" and codecs.lookup(encoding).name.startswith("utf-16"):
        # Without a mark or a Latin letter at its start, nothing else tells.
        detected = encoding
    try:
        # A byte that does not fit is kept, so that its cell can be named.
        return data.decode(detected, "surrogateescape")
    except UnicodeDecodeError:
        return decode(data, encoding)


def _split(text: str, separator: str) -> Grid:
    lines = io.StringIO(text, newline="")
    rows = []
    number = 0
    try:
        reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
        for number, values in enumerate(reader, 1):
            if cells := filled_cells(map(_value, values)):
                rows.append(Row(number, cells))
    except csv.Error:
        fault = (
            f'Row {number + 1} has a " that is not closed, or text after a closing one. '
            'Within quotes, write a quote as "".'
        )
        return Grid(separator, rows, fault)
    return Grid(separator, rows)


def _value(text: str) -> Any:
    if _UNDECODED.search(text):
        seen = shown(_UNDECODED.sub("\ufffd", text))
        return Unreadable(
            f"{seen} is in another encoding. Name the file's code page, such as "
            "--encoding cp1252 for Western European Windows, or save it as CSV UTF-8"
        )
    if _CONTROL.search(text):
        return Unreadable(f"{shown(text)} has a control character; remove it")
    if match := _TEXT_FORMULA.fullmatch(text):
        return match[1]
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text, 1) else text
