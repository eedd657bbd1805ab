"""Turning one entry of a query, in the form that Plone's catalog takes, into a set of docids."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, Protocol, Self

from pyroaring import BitMap

from objpub.catalog import kinds
from objpub.catalog.date_ranges import date_range
from objpub.catalog.definitions import IndexDefinition
from objpub.catalog.indexes.catalog import Catalog
from objpub.catalog.indexes.docsets import union
from objpub.catalog.key_matching import MAX, MIN, KeyMatcher, to_bitmap
from objpub.content.names import spellings
from objpub.content.objects import SITE_DOCID
from objpub.errors import shown
from objpub.parsing.dates import is_bare_day
from objpub.parsing.scalars import to_integer, to_list, to_text

OPTIONS = ("query", "range", "operator", "not", "depth")
_RANGES = {"min": MIN, "max": MAX, "min:max": "minmax", "minmax": "minmax"}


@dataclass(slots=True)
class Condition:
    """What a query asks of one index. `values` is None where it only excludes."""

    values: list[Any] | None
    excluded: list[Any]
    range: str | None = None
    needs_all: bool = False
    depth: int | None = None

    @classmethod
    def read(cls, entry: Any) -> Self:
        if isinstance(entry, str) or not isinstance(entry, Mapping):
            return cls(to_list(entry), [])
        for option in entry:
            if option not in OPTIONS:
                raise ValueError(f"has no option {shown(option)}; there are {', '.join(OPTIONS)}")
        if "query" not in entry and "not" not in entry:
            raise ValueError("needs a `query` or a `not`")
        range_name = to_text(entry.get("range") or "").lower()
        if range_name and range_name not in _RANGES:
            raise ValueError(f"the range {shown(range_name)} is not min, max or min:max")
        operator = to_text(entry.get("operator") or "or").lower()
        if operator not in {"and", "or"}:
            raise ValueError(f"the operator {shown(operator)} is not `and` or `or`")
        depth = -1 if entry.get("depth") is None else to_integer(entry["depth"])
        return cls(
            to_list(entry["query"]) if "query" in entry else None,
            to_list(entry.get("not")),
            _RANGES.get(range_name),
            operator == "and",
            depth if depth >= 0 else None,
        )


class Matcher(Protocol):
    """What `narrow` asks of an index."""

    def equal(self, value: Any, condition: Condition, /) -> BitMap: ...

    def within(self, values: list[Any], range_name: str, /) -> BitMap: ...


class ValueMatcher:
    """A matcher that turns a query's values into the keys of one index, and finds those."""

    def __init__(
        self, catalog: Catalog, definition: IndexDefinition, zone: tzinfo, index: Any
    ) -> None:
        self._catalog = catalog
        self._definition = definition
        self._index = index
        self._keys = KeyMatcher(self._index, definition.kind)
        self._zone = zone

    def equal(self, value: Any, condition: Condition) -> BitMap:
        kind = self._definition.kind
        if kind is kinds.TEXT:
            return to_bitmap(self._index.applyContains(to_text(value)))
        if self._definition.name == "id":
            return union([self._keys.equal(each) for each in spellings(to_text(value))])
        if kind is not kinds.DATE or not is_bare_day(value):
            return self._keys.equal(self._key(value))
        return self._keys.between(*date_range([value], self._zone))

    def within(self, values: list[Any], range_name: str) -> BitMap:
        if self._definition.kind is kinds.TEXT:
            raise ValueError("is searched by words, and has no ranges")
        if self._definition.kind is kinds.DATE:
            low, high = date_range(values, self._zone)
            found = self._keys.between(
                None if range_name == MAX else low, None if range_name == MIN else high
            )
        else:
            found = self._keys.within([self._key(value) for value in values], range_name)
        if (self._definition.unset, range_name) in {("past", MAX), ("future", MIN)}:
            return found | (self._catalog.everything() - self._keys.between(None, None))
        return found

    def _key(self, value: Any) -> Any:
        return self._definition.kind.to_key(value, self._zone)


class PathMatcher:
    """A matcher of path conditions against the path index."""

    def __init__(self, catalog: Catalog, site_id: str) -> None:
        self._catalog = catalog
        self._site_id = site_id
        self._resolved: dict[str, tuple[int | None, int]] = {}

    def equal(self, value: Any, condition: Condition) -> BitMap:
        paths = self._catalog.paths
        docid, depth = self.resolve(value)
        if docid is None:
            return BitMap()
        if condition.depth is None:
            return paths.applyAny([docid])
        if condition.depth == 1:
            return paths.children(docid, depth)
        return union(paths.layers(docid)[: condition.depth + 1])

    def within(self, values: list[Any], range_name: str) -> BitMap:
        raise ValueError("has a depth, and no ranges")

    def resolve(self, value: Any) -> tuple[int | None, int]:
        """Return the docid at a path, if there is one, and the path's depth below the site."""
        path = to_text(value)
        if path not in self._resolved:
            names = names_below_site(path, self._site_id)
            self._resolved[path] = (self._follow(names), len(names))
        return self._resolved[path]

    def _follow(self, names: list[str]) -> int | None:
        docid = SITE_DOCID
        for depth, name in enumerate(names):
            if (child := child_named(self._catalog, docid, name, depth)) is None:
                return None
            docid = child
        return docid


def child_named(catalog: Catalog, folder: int, name: str, depth: int | None = None) -> int | None:
    """Return the docid of a folder's child with this id in any Unicode spelling.

    The folder's `depth` below the site spares looking that up.
    """
    for spelling in spellings(name):
        named = catalog["id"].applyInRange(spelling, spelling)
        if found := named and named & catalog.paths.children(folder, depth):
            return found[0]
    return None


def names_below_site(path: str, site_id: str) -> list[str]:
    """Split a path into the names below the site. The path may leave out the site's id."""
    names = [name for name in path.split("/") if name]
    return names[1:] if names[:1] == [site_id] else names


def narrow(docs: BitMap, condition: Condition, matcher: Matcher) -> BitMap:
    """Return those of `docs` that meet a condition."""
    if condition.values and condition.range:
        docs = docs & matcher.within(condition.values, condition.range)
    elif condition.values is not None:
        matches = [matcher.equal(value, condition) for value in condition.values]
        if len(matches) == 1 or (matches and condition.needs_all):
            for each in matches:
                docs = docs & each
        else:
            docs = docs & union(matches)
    for value in condition.excluded:
        docs = docs - matcher.equal(value, condition)
    return docs
