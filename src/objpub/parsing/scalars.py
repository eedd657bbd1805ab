"""Booleans, numbers and text, whether they arrive typed (JSON) or as strings (forms, URLs)."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from objpub.errors import Invalid, shown
from objpub.settings.current import current_settings

T = TypeVar("T")

_TRUE = frozenset({"true", "t", "yes", "y", "on", "1"})
_FALSE = frozenset({"false", "f", "no", "n", "off", "0", ""})
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_VALUES_IN_TEXT = 100_000
_COLLECTIONS = (list, tuple, set, frozenset)
INTEGER_RANGE = range(-(2**63), 2**63)


def named(name: str, read: Callable[..., T], *arguments: Any) -> T:
    """Call a reader, and blame the field or parameter `name` if it refuses."""
    try:
        return read(*arguments)
    except ValueError as error:
        raise Invalid(str(error), name) from None


def to_boolean(value: object) -> bool:
    if isinstance(value, str | int):
        word = str(value).strip().lower()
        if word in _TRUE:
            return True
        if word in _FALSE:
            return False
    raise ValueError(f"{shown(value)} is not true or false")


def to_integer(value: object) -> int:
    if isinstance(value, str) and _INTEGER.fullmatch(value.strip()):
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, int) or isinstance(value, bool):
        raise ValueError(f"{shown(value)} is not a whole number")
    if value not in INTEGER_RANGE:
        raise ValueError(f"{shown(value)} does not fit in 64 bits")
    return value


def to_number(value: object) -> float:
    if isinstance(value, str):
        if not _DECIMAL.fullmatch(value.strip()):
            raise ValueError(f"{shown(value)} is not a number; write it like 1234.5")
    elif isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError(f"{shown(value)} is not a number")
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{shown(value)} is not a finite number")
    return number


def to_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    raise ValueError(f"expected text, not {shown(value)}")


def to_positive_integer(value: object) -> int:
    if (number := to_integer(value)) < 1:
        raise ValueError("must be at least 1")
    return number


def most_values_in_text() -> int:
    """Return how many values the text of one field may hold, as JSON or between commas."""
    return max(_VALUES_IN_TEXT, current_settings().max_body_values // 10)


def too_many_values(limit: int) -> str:
    return f"has more than the limit of {limit:,} values (a tenth of objpub.max_body_values)"


def to_words(value: object) -> list[Any]:
    """Convert a list, or text with commas between the items, to a list."""
    if isinstance(value, str):
        commas = value.count(",")
        if commas >= _VALUES_IN_TEXT and commas >= (limit := most_values_in_text()):
            raise Invalid(f"A list in text {too_many_values(limit)}")
        return [word for part in value.split(",") if (word := part.strip())]
    return to_list(value)


def to_mapping(value: object) -> Mapping[str, Any]:
    """Return the value as a mapping.

    An empty list counts, as PHP writes an empty mapping that way.
    """
    if value in (None, "", []):
        return {}
    if not isinstance(value, Mapping):
        raise ValueError(f"expected a mapping, not {shown(value)}")
    return value


def to_list(value: object) -> list[Any]:
    """Convert a value to a list.

    One value stands for a list of one, as a form or a URL cannot tell them apart.
    """
    if isinstance(value, _COLLECTIONS):
        return list(value)
    return [] if value is None or value == "" else [value]
