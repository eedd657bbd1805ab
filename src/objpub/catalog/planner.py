"""Running a query, in the form that Plone's catalog takes."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo
from typing import Any

from pyroaring import BitMap

from objpub.catalog import kinds, search_syntax, sorting
from objpub.catalog.brains import BrainSource, Results
from objpub.catalog.conditions import Condition, Matcher, PathMatcher, ValueMatcher, narrow
from objpub.catalog.definitions import (
    ALIASES,
    POSITION,
    QUERY_OPTIONS,
    Definitions,
    has_position_keys,
    own_name,
    position_span,
)
from objpub.catalog.derived import DERIVED, SORTABLE, Sources
from objpub.catalog.event_times import Occurrence
from objpub.catalog.indexes.docsets import union
from objpub.catalog.indexes.ordered import OrderedIndex, Span
from objpub.catalog.indexes.text import TextIndex
from objpub.catalog.indexes.uids import UidIndex
from objpub.catalog.occurrences import EVENT_DATES, SERIES_INDEX, OccurrenceOrder, OccurrenceSearch
from objpub.catalog.sorting import SortKey
from objpub.catalog.text_matching import PhraseReader, TextMatcher, TextSource, code_matches
from objpub.catalog.unique_orders import PathOrder, UidOrder
from objpub.content.objects import SITE_DOCID, SITE_TYPE, SITE_UID
from objpub.errors import Invalid, shown
from objpub.parsing.scalars import named, to_integer, to_list, to_text

_ASCENDING = frozenset({"asc", "ascending", "a", "up", "high"})
_DESCENDING = frozenset({"desc", "descending", "d", "down", "low", "reverse"})
# `Type` stands for portal_type only in a catalog that has no derived indexes.
_ALIASES = {name: index for name, index in ALIASES.items() if name not in DERIVED}
_SORT_ALIASES = _ALIASES | {"Title": "sortable_title", "title": "sortable_title"}
_SITE = BitMap([SITE_DOCID])

Conditions = Sequence[tuple[str, Condition]]


class Planner:
    """The runner of catalog queries."""

    def __init__(
        self,
        sources: Sources,
        definitions: Definitions,
        brains: BrainSource,
        site_id: str,
        zone: tzinfo,
        texts: TextSource,
    ) -> None:
        self._sources = sources
        self._catalog = sources.catalog
        self._indexes = definitions.indexes
        self._series = own_name(SERIES_INDEX, self._indexes)
        self._brains = brains
        self._site_id = site_id
        self._texts = texts
        self._zone = zone
        self._paths: PathMatcher | None = None
        self._phrases: PhraseReader | None = None
        # The occurrence by which each recurring event met the query's dates.
        self._occurrences: dict[int, Occurrence] = {}
        self._query: Mapping[str, Any] = {}

    def run(self, query: Mapping[str, Any], allowed: BitMap) -> Results:
        """Run a query. Nothing that it says can reach a document outside `allowed`."""
        self._query = query
        conditions = self._conditions(query)
        docs = self._narrow(allowed, query, conditions)
        if SITE_DOCID in docs and not any(_asks_for_site(*each) for each in conditions):
            docs = docs - _SITE
        results = self.ordered(docs, query, conditions)
        results.occurrences = self._occurrences
        return results

    def ordered(
        self, docs: BitMap, query: Mapping[str, Any], conditions: Conditions = ()
    ) -> Results:
        """Put documents in the order that a query's sort options ask for."""
        directions = _directions(query) if "sort_order" in query else []
        names = to_list(query.get("sort_on"))
        keys = self._sort_keys(names, directions or [False]) if names else []
        reverse = keys[-1].reverse if keys else True in directions
        if names == [POSITION] and has_position_keys(self._indexes[POSITION]):
            keys[0].span = self._span_of_children(conditions)

        def order(found: BitMap, start: int, stop: int) -> list[int]:
            nonlocal keys
            # Titles are searched only now, as the results may be counted or sorted anew instead.
            keys = keys or self._best_matches_first(docs, conditions)
            return sorting.page(found, keys, start, stop, reverse)

        return Results(docs, order, self._brains, sort_limit(query))

    def _conditions(self, query: Mapping[str, Any]) -> Conditions:
        return [
            (_ALIASES.get(name, name), named(name, Condition.read, entry))
            for name, entry in query.items()
            if name not in QUERY_OPTIONS and entry is not None
        ]

    def _narrow(
        self,
        docs: BitMap,
        query: Mapping[str, Any],
        conditions: Conditions,
        outer_dates: Conditions = (),
    ) -> BitMap:
        """Return those of `docs` that meet a query, whose own `conditions` are already read."""
        parts = [query]
        if "and" in query:
            parts = list(_with_further(query))
            conditions = [*conditions, *(c for part in parts[1:] for c in self._conditions(part))]
        # A phrase has documents read, so it comes when the rest has left the fewest.
        last = []
        dates = []
        for name, condition in conditions:
            self._sources.pace()
            if self._may_read(name, condition):
                last.append((name, condition))
            elif name in EVENT_DATES and (recurring := self._recurring(docs)):
                # These wait until all the dates are known, as one occurrence must meet them all.
                dates.append((name, condition))
                docs = named(name, narrow, docs, condition, self._matcher(name, docs)) | recurring
            else:
                docs = named(name, narrow, docs, condition, self._matcher(name, docs))
        for part in parts:
            if "or" in part:
                docs = self._narrow_to_any(docs, part["or"], [*outer_dates, *dates])
        if dates:
            docs = self._narrow_recurring(docs, [*outer_dates, *dates])
        for name, condition in last:
            self._phrases = self._phrases or PhraseReader(self._texts)
            docs = named(name, narrow, docs, condition, self._matcher(name, docs, self._phrases))
        return docs

    def _narrow_to_any(
        self, docs: BitMap, queries: Sequence[Mapping[str, Any]], dates: Conditions
    ) -> BitMap:
        return union(self._narrow(docs, each, self._conditions(each), dates) for each in queries)

    def _recurring(self, docs: BitMap) -> BitMap:
        if self._series not in self._indexes:
            return BitMap()
        return docs & self._catalog[self._series].with_value()

    def _narrow_recurring(self, docs: BitMap, dates: Conditions) -> BitMap:
        """Drop the recurring events in which no occurrence meets all of `dates`."""
        recurring = self._recurring(docs)
        search = OccurrenceSearch(self._catalog[self._series], dates, self._zone)
        found = search.find(
            recurring, self._sources.pace, latest=_is_latest_first(self._query) and search.has_end
        )
        # Those of an alternative met further conditions, so they stay.
        self._occurrences = found | self._occurrences
        return (docs - recurring) | BitMap(found)

    def _may_read(self, name: str, condition: Condition) -> bool:
        if name not in self._indexes or self._indexes[name].kind is not kinds.TEXT:
            return False
        values = (*(condition.values or ()), *condition.excluded)
        return not all(search_syntax.is_plain(named(name, to_text, each)) for each in values)

    def _matcher(self, name: str, docs: BitMap, phrases: PhraseReader | None = None) -> Matcher:
        if name == "path":
            self._paths = self._paths or PathMatcher(self._catalog, self._site_id)
            return self._paths
        if name == POSITION:
            raise Invalid("can be sorted on, and not searched", name)
        if name == self._series:
            raise Invalid("is searched through `start` and `end`", name)
        if definition := self._indexes.get(name):
            index = self._catalog[name]
            if isinstance(index, TextIndex):
                return TextMatcher(index, definition, docs, phrases)
            return ValueMatcher(self._catalog, definition, self._zone, index)
        if name not in DERIVED:
            raise Invalid("there is no such index", name)
        index = DERIVED[name](self._sources)
        return ValueMatcher(self._catalog, index.definition, self._zone, index)

    def _sort_keys(self, names: list[Any], directions: list[bool]) -> list[SortKey]:
        """Pair each `sort_on` with its direction.

        The last direction also serves any further indexes.
        """
        keys: dict[str | int, SortKey] = {}
        for number, each in enumerate(names):
            reverse = directions[min(number, len(directions) - 1)]
            if isinstance(each, sorting.StandIn):
                keys[number] = SortKey(
                    each.index if isinstance(each, sorting.ByIndex) else each, reverse
                )
                continue
            name = named("sort_on", to_text, each)
            name = _SORT_ALIASES.get(name, name)
            keys.setdefault(name, SortKey(self._sort_index(name), reverse))
        return list(keys.values())

    def _sort_index(self, name: str) -> Any:
        if name == "path":
            return PathOrder(self._catalog, self._brains)
        if name == "UID" and isinstance(self._catalog[name], UidIndex):
            return UidOrder(self._catalog, self._brains)
        if self._occurrences and name in EVENT_DATES:
            index = self._catalog.get(name)
            if isinstance(index, OrderedIndex):
                return OccurrenceOrder(index, name, self._occurrences)
        if name in self._indexes and self._can_sort(name):
            return self._catalog[name]
        derived = SORTABLE - self._indexes.keys()
        if name in derived:
            return DERIVED[name](self._sources)
        sortable = ", ".join(sorted(["path", *derived, *filter(self._can_sort, self._indexes)]))
        raise Invalid(f"{shown(name)} is not an index to sort on; there are {sortable}", "sort_on")

    def _can_sort(self, name: str) -> bool:
        definition = self._indexes[name]
        is_ours = definition.factory is None
        has_order = definition.kind is not kinds.TEXT and name != self._series
        return has_order and (is_ours or hasattr(self._catalog[name], "sort"))

    def _span_of_children(self, conditions: Conditions) -> Span | None:
        """Return where the results lie in the index of positions, if they are one folder's."""
        for name, condition in conditions:
            values = condition.values or ()
            if self._paths and name == "path" and condition.depth == 1 and len(values) == 1:
                folder, _ = self._paths.resolve(values[0])
                return None if folder is None else position_span(folder)
        return None

    def _best_matches_first(self, docs: BitMap, conditions: Conditions) -> list[SortKey]:
        """Return the order of a text search: by its codes, and then by matches in the title."""
        preferred = []
        for name, condition in conditions:
            if name != "SearchableText":
                continue
            if isinstance(index := self._catalog[name], TextIndex):
                preferred += code_matches(index, map(to_text, condition.values or ()))
            preferred.append(narrow(docs, condition, self._matcher("Title", docs)))
        return [SortKey(sorting.Preferred(each)) for each in preferred]


def _with_further(query: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """Yield a query, and all those under its "and"."""
    yield query
    for further in query.get("and", ()):
        yield from _with_further(further)


def _asks_for_site(name: str, condition: Condition) -> bool:
    """Return whether a condition singles out the site.

    As in Plone, the site is not among the results otherwise.
    """
    if name == "path":
        return condition.depth == 0
    wanted = {"portal_type": SITE_TYPE, "Type": SITE_TYPE, "UID": SITE_UID}.get(name)
    return wanted is not None and wanted in (condition.values or ())


def _is_latest_first(query: Mapping[str, Any]) -> bool:
    is_by_date = any(name in EVENT_DATES for name in to_list(query.get("sort_on"))[:1])
    return is_by_date and any(_directions(query)[:1])


def _directions(query: Mapping[str, Any]) -> list[bool]:
    return [named("sort_order", _is_descending, each) for each in to_list(query.get("sort_order"))]


def _is_descending(order: Any) -> bool:
    word = to_text(order).lower()
    if word not in _ASCENDING and word not in _DESCENDING:
        raise ValueError(f"{shown(order)} is not ascending or descending")
    return word in _DESCENDING


def sort_limit(query: Mapping[str, Any]) -> int | None:
    """Read the most results that a query wants."""
    if query.get("sort_limit") is None:
        return None
    limit = named("sort_limit", to_integer, query["sort_limit"])
    if limit < 1:
        raise Invalid("must be at least 1", "sort_limit")
    return limit
