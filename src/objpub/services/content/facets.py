"""Facets: how many of a search's results have each value of an index."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pyroaring import BitMap

from objpub.catalog.indexes.keyword import KeywordIndex
from objpub.errors import shown
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit
from objpub.services.content import search

MOST_FACETS = 10
# A facet is counted by its values or by the results, whichever are fewer. This limits those.
MOST_STEPS = 20_000


@dataclass(frozen=True)
class Facet:
    """The commonest values with their counts, and how many values the results have in all."""

    counts: list[tuple[Any, int]]
    total: int


def countable_indexes(visit: Visit) -> list[str]:
    """Return the names of the indexes that can be facets."""
    indexes = visit.catalog.indexes
    names = visit.catalog.definitions.indexes
    return [name for name in names if isinstance(indexes[name], KeywordIndex)]


def count(
    visit: Visit, results: Sequence[Any], names: Iterable[str], limit: int
) -> dict[str, Facet]:
    """Count the results of `search.find` by each index. One that is unfit is a ValueError."""
    names = list(dict.fromkeys(names))
    if len(names) > MOST_FACETS:
        raise ValueError(f"has more than the limit of {MOST_FACETS} indexes")
    docs = search.docs_of(results)
    facets = {}
    for name in names:
        counts = _counts(visit, name, docs)
        commonest = heapq.nsmallest(limit, counts.items(), key=lambda each: (-each[1], each[0]))
        facets[name] = Facet(commonest, len(counts))
    return facets


def _counts(visit: Visit, name: str, docs: BitMap) -> dict[Any, int]:
    index = visit.catalog.indexes.get(name)
    if name not in visit.catalog.definitions.indexes or not isinstance(index, KeywordIndex):
        fit = ", ".join(sorted(countable_indexes(visit)))
        raise ValueError(f"{shown(name)} is not an index to count by; there are {fit}")
    release = visit.budget.end_step
    if not index.has_more_keywords_than(min(len(docs), MOST_STEPS)):
        return {
            keyword: shared
            for keyword, having in sparingly(index.items(), release)
            if (shared := having.intersection_cardinality(docs))
        }
    if len(docs) > MOST_STEPS:
        raise ValueError(
            f"{name} has more than {MOST_STEPS:,} values, so it is counted for at most "
            f"{MOST_STEPS:,} results; narrow the search"
        )
    return Counter(each for docid in sparingly(docs, release) for each in index.keywords_of(docid))


def visible_keywords(visit: Visit, name: str) -> Iterator[str]:
    """Yield the texts of a keyword or choice index that an object which the user may list has."""
    index = visit.catalog.indexes.get(name)
    listable = visit.catalog.listable
    for keyword, docs in index.items() if isinstance(index, KeywordIndex) else ():
        visit.budget.pace()
        if isinstance(keyword, str) and docs.intersect(listable):
            yield keyword
