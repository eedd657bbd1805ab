"""Finding one page of a result in its order, without ordering the rest.

Documents that lack a value come last. Ties fall back to the docid, so pages never overlap.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

from BTrees.IFBTree import IFSet
from pyroaring import BitMap

from objpub.catalog.derived import CommentCountIndex, DateIndex, TypeIndex
from objpub.catalog.indexes.keyword import KeywordIndex
from objpub.catalog.indexes.ordered import Entry, Leaf, OrderedIndex, Span
from objpub.catalog.occurrences import OccurrenceOrder
from objpub.catalog.transient import TransientIndex
from objpub.catalog.unique_orders import UniqueOrder

# The indexes that can walk their documents in order, and those that give them in groups.
_Ordered = OrderedIndex | DateIndex | OccurrenceOrder
_Grouped = KeywordIndex | TypeIndex | CommentCountIndex


class StandIn:
    """An order that no one index has. `search.find` takes it as `sort_on`; no ICatalog does."""


@dataclass(frozen=True)
class Preferred(StandIn):
    """An order with these documents first, and then the others."""

    docs: BitMap


@dataclass(frozen=True)
class Computed(StandIn):
    """An order by a key that is computed for every document of the result."""

    key: Callable[[int], Any]


@dataclass(frozen=True)
class ByIndex(StandIn):
    """The order of an index that is not in the catalog."""

    index: OrderedIndex


@dataclass(frozen=True)
class Interleaved(StandIn):
    """The ascending order of an index, in which a few documents have other keys than their own."""

    index: OrderedIndex
    other_keys: Mapping[int, Any]


@dataclass(slots=True)
class SortKey:
    """One level of a sort: an index or a stand-in, and a direction."""

    index: Any
    reverse: bool = False
    # For an OrderedIndex, the values between which all the documents are known to lie.
    span: Span | None = None


def page(docs: BitMap, keys: Sequence[SortKey], start: int, stop: int, reverse: bool) -> list[int]:
    """Return the sorted docids from `start` to `stop`. `reverse` is the direction of ties."""
    count = len(docs)
    stop = min(stop, count)
    if start >= stop:
        return []
    if not keys or count == 1:
        first = docs[count - stop if reverse else start]
        docids = list(islice(docs.iter_equal_or_larger(first), stop - start))
        return docids[::-1] if reverse else docids
    key, *later = keys
    if isinstance(key.index, _Ordered) and not later:
        return _page_of_last_key(docs, key, start, stop)
    if isinstance(key.index, UniqueOrder):
        return key.index.page(docs, start, stop, key.reverse)
    if isinstance(key.index, Interleaved):
        return _interleaved_page(docs, key.index, start, stop)
    offset, runs = _runs(docs, key, start)
    found: list[int] = []
    for run in runs:
        found += page(run, later, max(start - offset, 0), stop - offset, reverse)
        offset += len(run)
        if offset >= stop:
            break
    return found


def _page_of_last_key(docs: BitMap, key: SortKey, start: int, stop: int) -> list[int]:
    entries: Iterator[Entry]
    if key.span:
        entries = key.index.walk(docs, start, key.reverse, key.span)
    else:
        entries = key.index.walk(docs, start, key.reverse)
    found = [docid for _, docid in islice(entries, stop - start)]
    if len(found) < stop - start:
        lacking = docs - key.index.with_value()
        before = len(docs) - len(lacking)
        found += page(lacking, (), max(start - before, 0), stop - before, key.reverse)
    return found


def _interleaved_page(docs: BitMap, order: Interleaved, start: int, stop: int) -> list[int]:
    others = [(key, docid) for docid, key in order.other_keys.items() if docid in docs]
    # Even if all the others came first, this many would still be before the page.
    skipped = max(start - len(others), 0)
    walk = order.index.walk(docs - BitMap(order.other_keys), skipped, False)
    entries = sorted([*others, *islice(walk, stop - skipped)])
    return [docid for _, docid in entries[start - skipped : stop - skipped]]


def _runs(docs: BitMap, key: SortKey, start: int) -> tuple[int, Iterable[BitMap]]:
    """Return how many documents were skipped, and then groups of equal ones in order."""
    index = key.index
    if isinstance(index, Preferred):
        return 0, _preferred_runs(docs, index.docs)
    if isinstance(index, _Grouped):
        return 0, index.runs(docs, key.reverse)
    if isinstance(index, _Ordered):
        return _ordered_runs(docs, index, start, key.reverse)
    if isinstance(index, Computed):
        order = sorted(docs, key=index.key, reverse=key.reverse)
    else:
        order = list(index.sort(IFSet(docs), reverse=key.reverse))
    skipped = min(start, len(order))
    return skipped, _runs_of_one(order[skipped:], docs - BitMap(order))


def _preferred_runs(docs: BitMap, preferred: BitMap) -> Iterator[BitMap]:
    yield docs & preferred
    yield docs - preferred


def _ordered_runs(
    docs: BitMap, index: _Ordered, start: int, reverse: bool
) -> tuple[int, Iterable[BitMap]]:
    lacking = docs - index.with_value()
    first = next(index.walk(docs, start, reverse), None)
    if first is None:
        return len(docs) - len(lacking), [lacking]
    onward = docs & index.applyInRange(*((None, first[0]) if reverse else (first[0], None)))

    # Reading ahead saves a descent for each short run, but a stored index would load more nodes.
    read_ahead = Leaf.capacity if isinstance(index, TransientIndex) else 1

    def runs(left: BitMap) -> Iterator[BitMap]:
        while left:
            ahead = islice(index.walk(left, 0, reverse), read_ahead)
            groups = [(key, BitMap(d for _, d in g)) for key, g in groupby(ahead, itemgetter(0))]
            # The last run may go on beyond what was read.
            last_key, _ = groups.pop()
            found = [*(run for _, run in groups), left & index.applyAny([last_key])]
            yield from found
            left = left.difference(*found)
        yield lacking

    return len(docs) - len(lacking) - len(onward), runs(onward)


def _runs_of_one(order: list[int], rest: BitMap) -> Iterator[BitMap]:
    for docid in order:
        yield BitMap([docid])
    yield rest
