"""Running a query, in the form that Plone's catalog takes."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo
from typing import Any

from pyroaring import BitMap

from objpub.catalog import kinds, search_syntax, sorting
from objpub.catalog.brains import BrainSource, Results
from objpub.catalog.conditions import Condition, Matcher, PathMatcher, ValueMatcher, narrow
from objpub.catalog.definitions import ALIASES, POSITION, QUERY_OPTIONS, Definitions, own_name
from objpub.catalog.derived import DERIVED, SORTABLE, Sources
from objpub.catalog.event_times import Occurrence
from objpub.catalog.indexes.docsets import union
from objpub.catalog.indexes.ordered import OrderedIndex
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
        self._zone = zone
        self._phrases = PhraseReader(texts)
        # The occurrence by which each recurring event met the query's dates.
        self._occurrences: dict[int, Occurrence] = {}
        self._wants_latest = False

    def run(self, query: Mapping[str, Any], allowed: BitMap) -> Results:
        """Run a query. Nothing that it says can reach a document outside `allowed`."""
        conditions = list(self._conditions(query))
        docs = (
            allowed.copy() if any(_asks_for_site(*each) for each in conditions) else allowed - _SITE
        )
        is_by_date = any(name in EVENT_DATES for name in to_list(query.get("sort_on"))[:1])
        self._wants_latest = is_by_date and any(_directions(query)[:1])
        results = self.ordered(self._narrow(docs, query), query, conditions)
        results.occurrences = self._occurrences
        return results

    def ordered(
        self, docs: BitMap, query: Mapping[str, Any], conditions: Conditions = ()
    ) -> Results:
        """Put documents in the order that a query's sort options ask for."""
        directions = _directions(query)
        keys = self._sort_keys(to_list(query.get("sort_on")), directions or [False])
        reverse = keys[-1].reverse if keys else any(directions)

        def order(found: BitMap, start: int, stop: int) -> list[int]:
            nonlocal keys
            # Titles are searched only now, as the results may be counted or sorted anew instead.
            keys = keys or list(self._best_matches_first(docs, conditions))
            return sorting.page(found, keys, start, stop, reverse)

        return Results(docs, order, self._brains, sort_limit(query))

    def _conditions(self, query: Mapping[str, Any]) -> Iterator[tuple[str, Condition]]:
        for name, entry in query.items():
            if name not in QUERY_OPTIONS and entry is not None:
                yield _ALIASES.get(name, name), named(name, Condition.read, entry)

    def _narrow(
        self, docs: BitMap, query: Mapping[str, Any], outer_dates: Conditions = ()
    ) -> BitMap:
        parts = list(_with_further(query))
        # A phrase has documents read, so it comes when the rest has left the fewest.
        last = []
        dates = []
        for name, condition in (each for part in parts for each in self._conditions(part)):
            self._sources.pace()
            if self._may_read(name, condition):
                last.append((name, condition))
            elif name in EVENT_DATES and (recurring := self._recurring(docs)):
                # These wait until all the dates are known, as one occurrence must meet them all.
                dates.append((name, condition))
                docs = named(name, narrow, docs, condition, self._matcher(name, docs)) | recurring
            else:
                docs = named(name, narrow, docs, condition, self._matcher(name, docs))
        for alternatives in (part["or"] for part in parts if "or" in part):
            docs = union(self._narrow(docs, each, [*outer_dates, *dates]) for each in alternatives)
        if dates:
            docs = self._narrow_recurring(docs, [*outer_dates, *dates])
        for name, condition in last:
            docs = named(name, narrow, docs, condition, self._matcher(name, docs, self._phrases))
        return docs

    def _recurring(self, docs: BitMap) -> BitMap:
        if self._series not in self._indexes:
            return BitMap()
        return docs & self._catalog[self._series].with_value()

    def _narrow_recurring(self, docs: BitMap, dates: Conditions) -> BitMap:
        """Drop the recurring events in which no occurrence meets all of `dates`."""
        recurring = self._recurring(docs)
        search = OccurrenceSearch(self._catalog[self._series], dates, self._zone)
        found = search.find(
            recurring, self._sources.pace, latest=self._wants_latest and search.has_end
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
            return PathMatcher(self._catalog, self._site_id)
        if name == POSITION:
            raise Invalid("can be sorted on, and not searched", name)
        if name == self._series:
            raise Invalid("is searched through `start` and `end`", name)
        if name in self._indexes and isinstance(self._catalog[name], TextIndex):
            return TextMatcher(self._catalog[name], self._indexes[name], docs, phrases)
        if name in self._indexes:
            return ValueMatcher(self._catalog, self._indexes[name], self._zone)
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

    def _best_matches_first(self, docs: BitMap, conditions: Conditions) -> Iterator[SortKey]:
        """Yield the order of a text search: by its codes, and then by matches in the title."""
        for name, condition in conditions:
            if name != "SearchableText":
                continue
            if isinstance(index := self._catalog[name], TextIndex):
                for found in code_matches(index, map(to_text, condition.values or ())):
                    yield SortKey(sorting.Preferred(found))
            yield SortKey(sorting.Preferred(narrow(docs, condition, self._matcher("Title", docs))))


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
