"""Converting a cell to the value that its field takes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

from zope import schema

from objpub.adapters.stored_values import is_built_in
from objpub.content import fields
from objpub.errors import shown
from objpub.features.modules.model import ANY_CONTENT, USERS
from objpub.features.modules.tables import anchors
from objpub.features.modules.tables.base import Table
from objpub.interfaces import IFieldManager
from objpub.parsing.jsontext import parse_json
from objpub.parsing.sheets.conventions import DATES, NUMBERS, Convention
from objpub.parsing.sheets.grid import Number, Unreadable
from objpub.parsing.tags import Tags
from objpub.runtime import lookup

_ITEM_SEPARATORS = re.compile(r"[,;\n]")
# What spreadsheets in other languages write for TRUE and FALSE.
_TRUTHS = {
    **dict.fromkeys(["wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro", "sant", "x"], True),
    **dict.fromkeys(["prawda", "истина", "ja", "oui", "sí", "sì", "sim"], True),
    **dict.fromkeys(["falsch", "faux", "falso", "onwaar", "falskt", "fałsz", "ложь"], False),
    **dict.fromkeys(["nein", "nee", "non", "não"], False),
}
# A spreadsheet keeps 15 digits of a number.
_EXACT_NUMBERS = 10**15
_MOST_COMMAS = 10


class CellReader:
    """The reader of one column's cells. `choices` has the options that settle numbers and dates."""

    def __init__(
        self, table: Table, field: Any, cells: Sequence[Any], choices: Mapping[str, str | None]
    ) -> None:
        self._table = table
        self._field = field
        # The entries that a relation may point at, by what Photon's export calls them.
        self._by_anchor: dict[str, list[int]] = {}
        self._knows_targets = False
        convention = _convention_of(field)
        self._convention = convention
        self._choice = choices[convention.option] if convention else None
        self._because = f"--{convention.option} {self._choice}" if convention else ""
        # How the column settled a value that could be read two ways.
        self.deduction = ""
        # The option, and the choice of it that the column's own values show.
        self.shows: tuple[str, str] | None = None
        if convention and self._choice is None:
            texts = [each for each in cells if isinstance(each, str)]
            if evidence := convention.evidence(texts):
                self._choice = evidence[0]
                self._because = f"{shown(evidence[1])} in its column"
                self.shows = convention.option, evidence[0]
                if any(map(convention.is_ambiguous, texts)):
                    self.deduction = (
                        f"as with --{convention.option} {self._choice}, "
                        f"because of {shown(evidence[1])}"
                    )

    def read(self, cell: Any) -> Any:
        field = self._field
        if isinstance(cell, Unreadable):
            raise ValueError(cell.reason)
        is_rounded = isinstance(cell, Number) and abs(cell.value) >= _EXACT_NUMBERS
        if is_rounded and not isinstance(field, schema.Float):
            raise ValueError(f"{cell} may have lost digits; format the cell as text")
        if isinstance(field, fields.File):
            raise ValueError("is a file, which a sheet cannot hold; --ignore this column")
        if self._convention is NUMBERS:
            return self._number(cell)
        if self._convention is DATES:
            return cell if isinstance(cell, date) else self._standard(_text(cell))
        if isinstance(field, schema.Timedelta) and isinstance(cell, timedelta):
            return cell
        text = _text(cell)
        if isinstance(field, schema.Bool):
            return _TRUTHS.get(text.casefold(), text)
        if isinstance(field, fields.RichText):
            return text if _is_html(text) else {"data": text, "content-type": "text/plain"}
        if isinstance(field, fields.RelationList | fields.AccountList):
            return self._related(text)
        if isinstance(field, schema.Collection):
            return _items(text)
        return text

    def note_new_object(self, docid: int) -> None:
        """Remember a new object, as a later row may name it."""
        if self._knows_targets and (row := self._related_table.find(docid)) is not None:
            self._index_by_anchor([row])

    def _standard(self, text: str) -> str:
        assert self._convention is not None
        return self._convention.standard(text, self._choice, self._because)

    def _number(self, cell: Any) -> Any:
        if isinstance(cell, Number):
            return cell.value
        text = _text(cell)
        if not NUMBERS.readings(text):
            raise ValueError(f"{shown(text)} is not a number; write it without a unit, as 1234.5")
        standard = self._standard(text)
        if not isinstance(self._field, schema.Int):
            return standard
        if "e" in standard.lower():
            raise ValueError(f"{shown(text)} may have lost digits; write all of them")
        if (number := Decimal(standard)) != number.to_integral_value():
            # An add-on's manager may store "3.50" as a whole number of cents.
            if not is_built_in(self._table.visit.adapt(self._field, IFieldManager)):
                return standard
            raise ValueError(f"{shown(text)} is not a whole number")
        return standard.partition(".")[0]

    def _related(self, text: str) -> list[Any]:
        if not self._knows_targets:
            self._index_by_anchor(self._related_table.rows())
            self._knows_targets = True
        if text in self._by_anchor:
            return [self._target(text)]
        parts = [str(each) for each in _items(text)]
        targets = []
        while parts:
            # A title may have commas in it, so the longest run of parts that is one wins.
            runs = range(min(len(parts), _MOST_COMMAS), 1, -1)
            size = next((n for n in runs if ", ".join(parts[:n]) in self._by_anchor), 1)
            targets.append(self._target(", ".join(parts[:size])))
            del parts[:size]
        return targets

    def _target(self, name: str) -> Any:
        ids = self._by_anchor.get(name, [])
        if len(ids) > 1:
            raise ValueError(f"{len(ids)} entries are called {shown(name)}; write its path or uid")
        if isinstance(self._field, fields.AccountList):
            return ids[0] if ids else name
        if ids:
            return self._table.visit.repository.objects[ids[0]]
        if name.startswith("/") or "://" in name or (len(name) == 32 and lookup.is_uid(name)):
            return name
        raise ValueError(f"nothing is called {shown(name)}; write a title, a path or a uid")

    @cached_property
    def _related_table(self) -> Table:
        own = {each.attribute: each.related_module for each in self._table.module.fields}
        other = USERS if isinstance(self._field, fields.AccountList) else ANY_CONTENT
        return self._table.tables.named(own.get(self._field.__name__) or other)

    def _index_by_anchor(self, rows: Iterable[Any]) -> None:
        for row in rows:
            anchor = anchors.text(self._related_table, row)
            self._by_anchor.setdefault(anchor, []).append(row["id"])


def _convention_of(field: Any) -> Convention | None:
    if isinstance(field, schema.Number):
        return NUMBERS
    return DATES if isinstance(field, schema.Date | schema.Datetime) else None


def _text(cell: Any) -> str:
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ")
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def _is_html(text: str) -> bool:
    """Return whether a cell's text is HTML.

    Plain text may mention a tag, or have `a<b`. HTML closes a tag that it has opened.
    """
    tags = Tags(text)
    is_bare = any(tags.opened.get(name) is False for name in ("br", "hr", "p"))
    return bool(tags.closed) or is_bare or tags.opened.get("img", False)


def _items(text: str) -> list[Any]:
    if re.match(r'\[\s*["{\[\]0-9-]', text):
        return parse_json(text)
    return [item for part in _ITEM_SEPARATORS.split(text) if (item := part.strip())]
