"""Finding the differences between two JSON values, and explaining them by a table."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

# Stands for a key or a list's item that one side lacks.
ABSENT = "<absent>"
# Objects in a list are paired by the first of these keys that tells them all apart.
_IDENTITIES = ("token", "id", "@id", "path", "field", "name")


@dataclass(frozen=True)
class Difference:
    """A place in the answers to one request, such as `body.items(a).title`, and its two values."""

    request: str
    place: str
    plone: Any
    objpub: Any

    def __str__(self) -> str:
        values = (f"Plone {as_text(self.plone)[:300]}", f"objpub {as_text(self.objpub)[:300]}")
        return f"{self.request[:200]}\n    {self.place}: {', '.join(values)}"


@dataclass(frozen=True)
class Scope:
    """Where a known difference shows. Each part is a shell pattern, with `|` between choices.

    The values are matched as `as_text` writes them.
    """

    request: str
    place: str
    plone: str = "*"
    objpub: str = "*"

    def covers(self, found: Difference) -> bool:
        texts = (found.request, found.place, as_text(found.plone), as_text(found.objpub))
        patterns = (self.request, self.place, self.plone, self.objpub)
        return all(map(_matches, texts, patterns))


class Known:
    """A difference that is meant: what objpub does, why, and where that shows."""

    def __init__(self, what: str, reason: str, *scopes: Scope) -> None:
        self.what = what
        self.reason = reason
        self.scopes = scopes

    def covers(self, found: Difference) -> bool:
        return any(scope.covers(found) for scope in self.scopes)


def as_text(value: Any) -> str:
    """Write a value as JSON, so that `1`, `"1"`, `1.0` and `true` all differ."""
    return value if value == ABSENT else json.dumps(value, sort_keys=True, ensure_ascii=False)


def compare(request: str, plone: dict[str, Any], objpub: dict[str, Any]) -> list[Difference]:
    """Compare two answers. Where the statuses differ, nothing else can be compared."""
    if plone["status"] != objpub["status"]:
        return [Difference(request, "status", plone["status"], objpub["status"])]
    return [
        Difference(request, place.removeprefix("."), *values)
        for place, *values in _walk("", plone, objpub)
    ]


def unexplained(found: Sequence[Difference], table: Sequence[Known]) -> list[Difference]:
    return [each for each in found if not any(known.covers(each) for known in table)]


def outdated(found: Sequence[Difference], table: Sequence[Known]) -> list[Scope]:
    """Return the table's scopes in which nothing differs."""
    scopes = (scope for known in table for scope in known.scopes)
    return [scope for scope in scopes if not any(map(scope.covers, found))]


def _matches(text: str, pattern: str) -> bool:
    # A bracket means itself, as JSON is full of them.
    return any(fnmatchcase(text, choice) for choice in pattern.replace("[", "[[]").split("|"))


def _walk(place: str, plone: Any, objpub: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(plone, dict) and isinstance(objpub, dict):
        for key in plone | objpub:
            yield from _walk(f"{place}.{key}", plone.get(key, ABSENT), objpub.get(key, ABSENT))
    elif isinstance(plone, list) and isinstance(objpub, list):
        yield from _walk_lists(place, plone, objpub)
    elif as_text(plone) != as_text(objpub):
        yield place, plone, objpub


def _walk_lists(place: str, plone: list[Any], objpub: list[Any]) -> Iterator[tuple[str, Any, Any]]:
    """Pair the items by name, so that one missing item does not make all the later ones differ."""
    identity = next(
        (key for key in _IDENTITIES if _tells_apart(key, plone) and _tells_apart(key, objpub)), None
    )
    theirs = _by_name(plone, identity)
    ours = _by_name(objpub, identity)
    for name in theirs | ours:
        yield from _walk(f"{place}({name})", theirs.get(name, ABSENT), ours.get(name, ABSENT))
    their_order = [name for name in theirs if name in ours]
    our_order = [name for name in ours if name in theirs]
    if their_order != our_order:
        yield f"{place} order", their_order, our_order


def _tells_apart(key: str, items: list[Any]) -> bool:
    names = {str(item[key]) for item in items if isinstance(item, dict) and key in item}
    return len(names) == len(items)


def _by_name(items: list[Any], identity: str | None) -> dict[str, Any]:
    """Name an object by its identity or else its position, and anything else by its value."""
    named = {}
    seen: Counter[str] = Counter()
    for position, item in enumerate(items):
        if identity:
            name = str(item[identity])
        elif isinstance(item, dict):
            name = str(position)
        else:
            # A choice is a pair of a token and its title.
            name = str(item[0] if isinstance(item, list) and item else item)
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name} #{seen[name]}"] = item
    return named
