"""Inferring the fields of an export's types from the values of all their objects."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from objpub.adapters.conversion import is_empty
from objpub.content.schemas import IMetadata
from objpub.exchange.site_import import plone_keys
from objpub.exchange.site_import.items import Item
from objpub.services.site.imported_types import FoundField, FoundType

# These keep the survey small, whatever the export holds. Further values are kept without a field.
MOST_TYPES = 1000
MOST_FIELDS = 500
MOST_CHOICES = 200
_LONGEST_NAME = 200
_NOT_SURVEYED = plone_keys.NOT_VALUES | plone_keys.NOT_FIELDS | set(IMetadata.names(all=True))

_DATE = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?")
_URL = re.compile(r"(https?://|\$\{\w+_url\}|[./]*resolve[uU]id/)\S*")
_STRINGS = frozenset({"choice", "date", "datetime", "text_line", "url"})
# A field has the first of these kinds that can hold all the kinds of its values, or else "json".
_WIDER_KINDS = {
    "float": {"int", "float"},
    "datetime": {"date", "datetime"},
    "text_line": _STRINGS,
    "text": {*_STRINGS, "text"},
    "rich_text": {*_STRINGS, "text", "rich_text"},
    "list": {"list", "multiple_choice"},
}
_WITHOUT_CHOICES = {"choice": "text_line", "multiple_choice": "list"}


@dataclass
class _FieldSurvey:
    """The kinds of value that one field has been seen to hold."""

    kinds: set[str] = field(default_factory=set)
    tokens: dict[str, None] = field(default_factory=dict)
    # What its empty values suggest.
    guess: str = "text_line"

    def add(self, value: Any) -> None:
        if is_empty(value):
            if isinstance(value, list | dict):
                self.guess = "list" if isinstance(value, list) else "json"
            return
        kind = _kind_of(value)
        if kind in _WITHOUT_CHOICES:
            for term in value if isinstance(value, list) else [value]:
                token = term["token"]
                is_full = len(self.tokens) == MOST_CHOICES and token not in self.tokens
                if is_full or not 0 < len(token) <= _LONGEST_NAME:
                    kind = _WITHOUT_CHOICES[kind]
                    break
                self.tokens[token] = None
        self.kinds.add(kind)

    def result(self) -> FoundField:
        if not self.kinds:
            return FoundField(self.guess, has_values=False)
        kind = _common_kind(self.kinds)
        return FoundField(
            kind, True, tuple(sorted(self.tokens)) if kind in _WITHOUT_CHOICES else ()
        )


@dataclass
class _TypeSurvey:
    """What the objects of one type have been seen to have."""

    title: str = ""
    is_folderish: bool = False
    has_workflow: bool = False
    fields: dict[str, _FieldSurvey] = field(default_factory=dict)

    def field_named(self, name: str) -> _FieldSurvey | None:
        if name in self.fields:
            return self.fields[name]
        is_field = not (name in _NOT_SURVEYED or name.startswith(plone_keys.NOT_FIELD_PREFIXES))
        if is_field and len(self.fields) < MOST_FIELDS and len(name) <= _LONGEST_NAME:
            return self.fields.setdefault(name, _FieldSurvey())
        return None


class Survey:
    """The types of one export, as far as its objects have been read."""

    def __init__(self) -> None:
        self._types: dict[str, _TypeSurvey] = {}

    def add(self, item: Item) -> None:
        data = item.data
        name = data["@type"]
        if name not in self._types:
            if len(self._types) == MOST_TYPES or len(name) > _LONGEST_NAME:
                return
            self._types[name] = _TypeSurvey()
        seen = self._types[name]
        if not seen.title and isinstance(title := data.get("type_title"), str):
            seen.title = " ".join(title[:_LONGEST_NAME].split())
        seen.is_folderish |= bool(data.get("is_folderish"))
        # Without a workflow, objects are as public as their folder. Only a clear null shows that.
        is_stateless = data.get("review_state", "") is None and not item.workflows
        seen.has_workflow |= not is_stateless
        files = dict(item.blobs())
        for key, value in data.items():
            if (values := seen.field_named(key)) is None:
                continue
            if key in files:
                is_image = str(value.get("content-type")).startswith("image/")
                values.kinds.add("image" if is_image else "file")
            else:
                values.add(value)

    def add_relation(self, type_name: str, name: str, most_targets: int) -> None:
        if name in plone_keys.DERIVED_RELATIONS or type_name not in self._types:
            return
        if values := self._types[type_name].field_named(name):
            is_single = most_targets == 1 and not name.endswith("s")
            # Some exports repeat a relation's targets in the object.
            values.kinds = {"relation" if is_single else "relation_list"}

    def types(self, *, is_our_own: bool) -> Iterator[FoundType]:
        for name, seen in sorted(self._types.items()):
            fields = {key: each.result() for key, each in seen.fields.items()}
            title = seen.title or name
            yield FoundType(name, title, seen.is_folderish, seen.has_workflow, fields, is_our_own)


def _kind_of(value: Any) -> str:
    match value:
        case bool():
            return "bool"
        case int():
            return "int" if abs(value) < 2**63 else "json"
        case float():
            return "float"
        case str():
            return _kind_of_text(value)
        case {"data": str() | None, "content-type": str()} if "filename" not in value:
            return "rich_text"
        case list() if all(isinstance(each, str) and each for each in value):
            return "list"
        case list() if all(map(plone_keys.is_term, value)):
            return "multiple_choice"
    return "choice" if plone_keys.is_term(value) else "json"


def _kind_of_text(text: str) -> str:
    if "\n" in text or "\r" in text:
        return "text"
    if match := _DATE.fullmatch(text):
        try:
            datetime.fromisoformat(text)
        except ValueError:
            return "text_line"
        return "datetime" if match[1] else "date"
    return "url" if _URL.fullmatch(text) else "text_line"


def _common_kind(kinds: set[str]) -> str:
    if len(kinds) == 1:
        return next(iter(kinds))
    # No other kind can hold a file, so the remaining values are set aside.
    for kind in ("file", "image"):
        if kind in kinds:
            return kind
    return next((kind for kind, held in _WIDER_KINDS.items() if kinds <= held), "json")
