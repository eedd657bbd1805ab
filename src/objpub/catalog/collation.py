"""Sort keys for titles, by the Unicode Collation Algorithm, with numbers in natural order.

The weights are those of the default table, which pyuca ships. Its own Collator is not used, because
it is slow to load and its keys are several times as long as the title. Our keys are short strings,
in which the ASCII letters stand for themselves, so an ASCII title needs no table at all.
"""

import re
import string
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import resources
from itertools import islice

_TABLE_FILE = "allkeys-10.0.0.txt"
# Stored keys are made again when this changes. Raise the number with any change to `sort_key`.
VERSION = f"1 {_TABLE_FILE}"

_LONGEST_KEY = 200
# How many accents, and how many capitals, can break a tie.
_MOST_MARKS = 8
_LONGEST_NUMBER = 30

# Printable ASCII in the table's order, and what stands for each character in a key.
_ASCII = " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$" + string.digits + string.ascii_lowercase
_ASCII_KEYS = "".join(map(chr, range(ord("!"), ord("K") + 1))) + string.ascii_lowercase
_FROM_ASCII = bytes.maketrans(_ASCII.encode(), _ASCII_KEYS.encode())
_ZERO = "B"
_NUMBER = re.compile("[B-K]+")
_CAPITAL = re.compile("[A-Z]")
# It sorts before every character of a key.
_LEVEL_SEPARATOR = " "

_PLAIN_SECONDARY = 0x20
_PLAIN_TERTIARY = 0x02
_CAPITAL_TERTIARY = 0x08
_IMPLICIT_PRIMARIES = range(0xFB40, 0xFC00)
_UNIFIED_IDEOGRAPHS = range(0x4E00, 0xA000)
_LAST_PLANE = 0x100000
_ENTRY = re.compile(r"([0-9A-F ]+); (\S+)")
_WEIGHTS = re.compile(r"\[.(\w+)\.(\w+)\.(\w+)\]")

# A collation element: its part of the key, and its secondary and tertiary weights.
_Element = tuple[str, int, int]


def sort_key(title: str) -> str:
    """Return a key that orders titles by their letters, then by accents, then by case."""
    text = " ".join(title.split())
    if text.isascii() and text.isprintable():
        text = text[:_LONGEST_KEY]
        letters = text.lower().encode().translate(_FROM_ASCII).decode()
        accents = ""
        case = _marks([(each.start(), _CAPITAL_TERTIARY) for each in _CAPITAL.finditer(text)])
    else:
        elements = list(islice(_table().elements(text), _LONGEST_KEY))
        letters = "".join(each[0] for each in elements)
        accents = _marks((at, e[1]) for at, e in enumerate(elements) if e[1] > _PLAIN_SECONDARY)
        case = _marks((at, e[2]) for at, e in enumerate(elements) if e[2] > _PLAIN_TERTIARY)
    levels = (_NUMBER.sub(_with_length, letters), accents, case)
    return _LEVEL_SEPARATOR.join(levels).rstrip(_LEVEL_SEPARATOR)


def spellings(key: str) -> tuple[str, str]:
    """Return the bounds of the keys that differ from this one only in accents and case."""
    letters = key.partition(_LEVEL_SEPARATOR)[0]
    return letters, f"{letters}{_LEVEL_SEPARATOR}\x7f"


def _with_length(number: re.Match[str]) -> str:
    digits = number[0].lstrip(_ZERO)
    return chr(ord(_ZERO) + min(len(digits), _LONGEST_NUMBER)) + digits


def _marks(weights: Iterable[tuple[int, int]]) -> str:
    """Encode the places and weights that are not plain. An earlier one sorts later."""
    marks = ""
    for at, weight in islice(weights, _MOST_MARKS):
        marks += chr(max(ord("~") - at, ord("!"))) + chr(ord("!") + weight)
    return marks


class _Table:
    """The default collation table. An entry is parsed when it is first used."""

    def __init__(self) -> None:
        self._entries: dict[str, str] = {}
        self._parsed: dict[str, list[_Element]] = {}
        with (resources.files("pyuca") / _TABLE_FILE).open(encoding="utf-8") as lines:
            for entry in filter(None, map(_ENTRY.match, lines)):
                self._entries["".join([chr(int(n, 16)) for n in entry[1].split()])] = entry[2]
        self._contraction_starts = {each[0] for each in self._entries if len(each) > 1}
        self._ascii_primaries = [self._weights(each)[0][0] for each in _ASCII]

    def elements(self, text: str) -> Iterator[_Element]:
        text = unicodedata.normalize("NFD", text[: 2 * _LONGEST_KEY])
        at = 0
        while at < len(text):
            unit = text[at]
            if unit in self._contraction_starts:
                longer = (text[at : at + 3], text[at : at + 2])
                unit = next((each for each in longer if each in self._entries), unit)
            at += len(unit)
            if unit not in self._entries:
                yield _unlisted(ord(unit)), _PLAIN_SECONDARY, _PLAIN_TERTIARY
                continue
            if unit not in self._parsed:
                self._parsed[unit] = list(self._parse(unit))
            yield from self._parsed[unit]

    def _weights(self, unit: str) -> list[list[int]]:
        return [[int(n, 16) for n in each] for each in _WEIGHTS.findall(self._entries[unit])]

    def _parse(self, unit: str) -> Iterator[_Element]:
        weights = iter(self._weights(unit))
        for primary, secondary, tertiary in weights:
            if primary in _IMPLICIT_PRIMARIES:
                # Two elements together spell the code point of an ideograph.
                code_point = (primary & 0x3F) << 15 | next(weights)[0] & 0x7FFF
                yield _unlisted(code_point), secondary, tertiary
            elif primary or secondary:
                yield self._letter(primary) if primary else "", secondary, tertiary

    def _letter(self, primary: int) -> str:
        """Express a primary weight by its distance from the ASCII character before it."""
        at = max(bisect_right(self._ascii_primaries, primary) - 1, 0)
        distance = primary - self._ascii_primaries[at]
        if distance <= 0:
            return _ASCII_KEYS[at]
        if _ASCII_KEYS[at] == "z":
            return chr(0x80 + distance)
        return _ASCII_KEYS[at] + chr(_LAST_PLANE + distance)


def _unlisted(code_point: int) -> str:
    """Place a character without an entry after all letters, with the common ideographs first."""
    if code_point in _UNIFIED_IDEOGRAPHS:
        return chr(code_point)
    return chr(min(0x10000 + code_point, _LAST_PLANE - 1))


@cache
def _table() -> _Table:
    return _Table()
