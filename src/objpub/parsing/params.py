"""Query strings, with Zope's `name:list:int` suffixes."""

from collections.abc import Iterable, Iterator
from functools import cache
from urllib.parse import parse_qsl, quote_plus

from objpub.errors import Invalid, shown
from objpub.parsing.scalars import named, to_boolean, to_integer, to_positive_integer, to_words

MOST_PARAMETERS = 2000
# A field or an index knows its own type, so these need only be recognised.
_SUFFIXES = frozenset({
    "boolean", "date", "float", "ignore_empty", "int", "lines", "list", "long", "record", "string",
    "text", "tuple", "ustring", "utf8", "utf-8",
})  # fmt: skip


def parse_pairs(text: str, encoding: str = "utf-8") -> list[tuple[str, str]]:
    if text.count("&") >= MOST_PARAMETERS:
        raise ValueError(f"has more than the limit of {MOST_PARAMETERS} parameters")
    if "%" not in text:
        # Each is cut at its first `=`, as `parse_qsl` does, which takes three times as long.
        return [pair.partition("=")[::2] for pair in text.replace("+", " ").split("&") if pair]
    try:
        return parse_qsl(text, keep_blank_values=True, encoding=encoding, errors="strict")
    except UnicodeDecodeError:
        raise ValueError(f"has %-escapes that are not valid {encoding.upper()}") from None


def query_string(pairs: Iterable[tuple[str, str]], safe: str = "") -> str:
    """Do what `urlencode` does, without its several calls for each parameter."""
    escapes = _ascii_escapes(safe)
    parts = []
    for key, value in pairs:
        if key.isascii() and value.isascii():
            parts.append(f"{key.translate(escapes)}={value.translate(escapes)}")
        else:
            parts.append(f"{quote_plus(key, safe)}={quote_plus(value, safe)}")
    return "&".join(parts)


@cache
def _ascii_escapes(safe: str) -> tuple[str, ...]:
    return tuple(quote_plus(chr(code), safe) for code in range(128))


def without_suffixes(key: str) -> str:
    if "[" in key:
        return key
    name, *suffixes = key.split(":")
    for suffix in suffixes:
        if suffix not in _SUFFIXES:
            raise Invalid(f"the suffix {shown(suffix)} is unknown", name[:100])
    return name


class Params:
    """The parameters of a query string, with typed getters.

    A parameter with an empty value counts as absent, as a form's empty box does.
    """

    def __init__(self, pairs: list[tuple[str, str]]) -> None:
        self.pairs = pairs
        self._values: dict[str, list[str]] = {}
        for key, value in pairs:
            if value.strip():
                name = without_suffixes(key) if ":" in key else key
                self._values.setdefault(name, []).append(value)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def all(self, name: str) -> list[str]:
        return self._values.get(name, [])

    def get(self, name: str) -> str | None:
        values = self._values.get(name)
        if values is None:
            return None
        if len(values) > 1 and len(set(values)) > 1:
            raise Invalid("is given more than once, with different values", name)
        return values[0]

    def flag(self, name: str, default: bool = False) -> bool:
        return named(name, to_boolean, self.get(name)) if name in self._values else default

    def positive(self, name: str, default: int) -> int:
        return named(name, to_positive_integer, self.get(name)) if name in self._values else default

    def words(self, name: str) -> list[str]:
        """Return a parameter's items, whether it is given with commas, repeated, or both."""
        values = self._values.get(name, []) + self._values.get(f"{name}[]", [])
        return [word for value in values for word in to_words(value)] if values else []

    def integer(self, name: str, default: int) -> int:
        return named(name, to_integer, self.get(name)) if name in self._values else default
