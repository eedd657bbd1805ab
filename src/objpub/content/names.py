"""The ids of objects: which are allowed, and how one is made from a title."""

import re
import unicodedata
import zlib
from collections.abc import Callable, Container
from typing import Literal

from anyascii import anyascii

from objpub.errors import Invalid, shown

MAX_LENGTH = 255
_DERIVED_LENGTH = 80
# Traversal gives these a meaning of their own.
_RESERVED = frozenset({".", "..", "content_status_modify", "resolveuid"})
_FORBIDDEN = re.compile(r"[/\\\x00-\x1f\x7f]")
_NOT_IN_SLUG = re.compile("[^a-z0-9_-]+")
_EXTENSION = re.compile(r"(.+?)(\.[a-z][a-z0-9]{1,4}|\.7z)")
_ANY_EXTENSION = re.compile(r"(.+)(\.[a-z0-9_]{1,4})")


def normal_name(name: str) -> str:
    """Return an id in the Unicode spelling in which new ids are stored, which is NFC."""
    return _normalized("NFC", name)


def spellings(name: str) -> list[str]:
    """Return the spellings under which an id may be stored, starting with the one given.

    The first release stored ids as they were sent, so one folder may even have several of them.
    """
    if name.isascii():
        return [name]
    return list(dict.fromkeys([name, normal_name(name), _normalized("NFD", name)]))


def is_same_name(one: str, other: str) -> bool:
    return normal_name(one) == normal_name(other)


def _normalized(form: Literal["NFC", "NFD"], name: str) -> str:
    # Ordering a long run of accents takes quadratic time, and no spelling of an id is this long.
    return name if len(name) > 4 * MAX_LENGTH else unicodedata.normalize(form, name)


def checked_name(name: str) -> str:
    if not name or name != name.strip():
        reason = "is empty, or starts or ends with a space"
    elif len(name) > MAX_LENGTH:
        reason = f"is longer than {MAX_LENGTH} characters"
    elif name in _RESERVED or name.startswith("@@"):
        reason = "is reserved"
    elif _FORBIDDEN.search(name):
        reason = "contains a slash or a control character"
    else:
        return name
    raise Invalid(f"{shown(name)} {reason}", "id")


def name_from_title(title: str, fallback: str, taken: Container[str]) -> str:
    """Make a free id from a title.

    `Hällo Wörld!` gives hallo-world, then hallo-world-1. A file's extension stays last.
    """
    text = anyascii(unicodedata.normalize("NFC", title)).lower().replace("'", "").strip()
    stem, extension = match.groups() if (match := _EXTENSION.fullmatch(text)) else (text, "")
    stem = "-".join(re.findall("[a-z0-9]+", stem))[:_DERIVED_LENGTH].rstrip("-") or fallback
    return _first_free(
        lambda n: f"{stem}-{n}{extension}" if n else stem + extension, taken.__contains__
    )


def plone_name(title: str, fallback: str, is_taken: Callable[[str], bool]) -> str:
    """Make a free id from a title or a filename, as Plone does."""
    stem, extension = _plone_parts(title)
    stem = stem or fallback
    return _first_free(lambda n: f"{stem}-{n}{extension}" if n else stem + extension, is_taken)


def plone_slug(text: str) -> str:
    """Return a text as Plone would have it in a URL, which may be empty."""
    stem, extension = _plone_parts(text)
    return stem and stem + extension


def _plone_parts(text: str) -> tuple[str, str]:
    """Return a stem and an extension. Unlike `name_from_title`, Plone keeps underscores."""
    plain = anyascii(normal_name(text[: 4 * MAX_LENGTH])).lower().strip().lstrip("_")
    stem, extension = match.groups() if (match := _ANY_EXTENSION.fullmatch(plain)) else (plain, "")
    words = re.findall("[a-z0-9_]+", re.sub("['\"]", "", stem))
    return "-".join(words)[: MAX_LENGTH - 16].rstrip("-"), extension


def slug(text: str) -> str:
    plain = text if text.isascii() else anyascii(unicodedata.normalize("NFC", text))
    return _NOT_IN_SLUG.sub("-", plain.lower().replace("'", "")).strip("-")[: MAX_LENGTH - 12]


def unique_name(text: str, taken: Container[str]) -> str:
    """Make a free unique name from a text.

    It is never a number, so it can stand wherever an id can.
    """
    stem = slug(text) or "object"
    stem = f"n{stem}" if stem.isdigit() else stem
    if stem not in taken and stem not in _RESERVED:
        return stem
    return _first_free(lambda n: f"{stem}-{n}" if n else stem, taken.__contains__)


def snake_case(name: str) -> str:
    return re.sub("[^a-z0-9]+", "_", name.lower())


def plural(name: str) -> str:
    if name.endswith("y") and name[-2:-1] not in "aeiou":
        return name[:-1] + "ies"
    return name if name.endswith("s") else name + "s"


def number_for(name: str) -> int:
    """Return a stable 31-bit id for something that has only a name, such as a tag."""
    return zlib.crc32(name.encode()) % 2_000_000_000 + 1000


def name_for_copy(name: str, taken: Container[str]) -> str:
    """Return a free id for a copy: x, then copy_of_x, then copy2_of_x."""
    if name not in taken:
        return name
    stem = re.sub("^copy[0-9]*_of_", "", name)
    return _first_free(
        lambda n: f"copy{n + 1 if n else ''}_of_{stem}"[:MAX_LENGTH], taken.__contains__
    )


def _first_free(numbered: Callable[[int], str], is_taken: Callable[[str], bool]) -> str:
    def is_free(number: int) -> bool:
        name = numbered(number)
        return not is_taken(name) and name not in _RESERVED

    # Gallop, then bisect: the 100,000th "Untitled" must not try every name before it.
    used = -1
    free = 0
    while not is_free(free):
        used = free
        free = free * 2 + 1
    while free - used > 1:
        middle = (used + free) // 2
        used, free = (used, middle) if is_free(middle) else (middle, free)
    return numbered(free)
