"""The kinds of index: how each is stored, and how a value becomes one of its keys."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

from zope import schema

from objpub.catalog import collation
from objpub.catalog.indexes.keyword import KeywordIndex
from objpub.catalog.indexes.ordered import OrderedIndex
from objpub.catalog.indexes.text import TextIndex
from objpub.catalog.indexes.uids import UidIndex
from objpub.catalog.words import fold
from objpub.parsing.dates import to_datetime
from objpub.parsing.scalars import to_boolean, to_integer, to_number, to_text

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
SECOND = 1_000_000


@dataclass(frozen=True)
class Kind:
    """A kind of index: its class, and the conversion of a value to a key."""

    name: str
    index_class: Callable[..., Any]
    to_key: Callable[[Any, tzinfo], Any]
    # A change of it has the indexes of this kind filled again.
    version: str = ""
    # The type whose values are keys as they are, if there is one.
    key_type: type | None = None


def _date_key(value: Any, zone: tzinfo) -> int:
    is_ready = isinstance(value, datetime) and value.tzinfo
    return ((value if is_ready else to_datetime(value, zone)) - _EPOCH) // _MICROSECOND


def _text_key(value: Any, zone: tzinfo) -> str:
    return to_text(value)


def _number_key(value: Any, zone: tzinfo) -> float:
    try:
        return to_integer(value)
    except ValueError:
        return to_number(value)


KEYWORDS = Kind("keywords", KeywordIndex, _text_key)
CHOICE = Kind("choice", KeywordIndex, _text_key, key_type=str)
BOOLEAN = Kind("boolean", KeywordIndex, lambda value, zone: to_boolean(value), key_type=bool)
STRING = Kind("string", OrderedIndex, _text_key, key_type=str)
TITLE = Kind(
    "title", OrderedIndex, lambda value, zone: collation.sort_key(to_text(value)), collation.VERSION
)
CASELESS = Kind("caseless", OrderedIndex, lambda value, zone: fold(to_text(value)))
NUMBER = Kind("number", OrderedIndex, _number_key)
DATE = Kind("date", OrderedIndex, _date_key)
TEXT = Kind("text", TextIndex, _text_key, version="2", key_type=str)
UID = Kind("uid", UidIndex, _text_key, key_type=str)

KINDS = {
    kind.name: kind
    for kind in (KEYWORDS, CHOICE, BOOLEAN, STRING, TITLE, CASELESS, NUMBER, DATE, TEXT, UID)
}

_BY_FIELD: list[tuple[Any, Kind]] = [
    (schema.Text, CASELESS),
    (schema.Bool, BOOLEAN),
    (schema.Number, NUMBER),
    (schema.Datetime | schema.Date, DATE),
    (schema.Choice, CHOICE),
]


def for_field(field: Any) -> Kind | None:
    """Return the kind of index for a field.

    Like a database, it compares text regardless of case.
    """
    if isinstance(field, schema.Collection):
        return KEYWORDS if isinstance(field.value_type, schema.Text | schema.Choice) else None
    return next((kind for fields, kind in _BY_FIELD if isinstance(field, fields)), None)
