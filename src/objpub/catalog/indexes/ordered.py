"""An index for values that are sorted and compared: dates, titles, numbers.

It is a B-tree of (value, docid) in which every node knows the docids beneath it. So any page of
any result is found by counting intersections, at a cost that hardly depends on the site's size
or on how deep the page lies. A range is the union of a few nodes.
"""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, compress
from typing import Any

import orjson
from persistent import Persistent
from pyroaring import BitMap

from objpub.catalog.indexes.base import Index
from objpub.catalog.indexes.docsets import DocSet, union

Entry = tuple[Any, int]
# The least and the greatest of some values. None is an open end.
Span = tuple[Any, Any]
ANYWHERE: Span = (None, None)


class Leaf(Persistent):
    """A leaf of the B-tree: sorted values with their docids."""

    capacity = 64

    def __init__(self, values: list[Any], docids: Iterable[int]) -> None:
        self.values = values
        self.docids = array("I", docids)
        self.bits = BitMap(self.docids)

    def __getstate__(self) -> bytes:
        # The pickler calls back into Python for every object, which one string avoids.
        return orjson.dumps([self.values, self.docids.tolist()])

    def __setstate__(self, state: bytes) -> None:
        values, docids = orjson.loads(state)
        self.__dict__.update(values=values, docids=array("I", docids), bits=BitMap(docids))

    def insert(self, entry: Entry) -> "tuple[Entry, Node] | None":
        """Insert an entry.

        Return a new right sibling and its least entry, if this node had to split.
        """
        self._p_changed = True
        at = self._place_of(entry)
        self.values.insert(at, entry[0])
        self.docids.insert(at, entry[1])
        self.bits.add(entry[1])
        if len(self.values) <= self.capacity:
            return None
        cut = _cut(at, self.capacity)
        right = Leaf(self.values[cut:], self.docids[cut:])
        del self.values[cut:], self.docids[cut:]
        self.bits -= right.bits
        return (right.values[0], right.docids[0]), right

    def remove(self, entry: Entry, returning: Entry | None) -> None:
        self._p_changed = True
        at = self._place_of(entry)
        del self.values[at], self.docids[at]
        self.bits.remove(entry[1])

    def between(self, low: Any, high: Any) -> Iterator[BitMap]:
        start = 0 if low is None else bisect_left(self.values, low)
        stop = None if high is None else bisect_right(self.values, high)
        yield BitMap(self.docids[start:stop])

    def stretches(
        self, docs: BitMap, skip: int, count: int, reverse: bool, span: Span
    ) -> Iterable[list[Entry]]:
        entries: Iterable[Entry] = zip(self.values, self.docids, strict=True)
        if count < len(self.docids):
            entries = compress(entries, map(set(self.bits & docs).__contains__, self.docids))
        found = list(entries)
        if reverse:
            found.reverse()
        return [found[skip:]]

    def _place_of(self, entry: Entry) -> int:
        value, docid = entry
        ties = bisect_left(self.values, value), bisect_right(self.values, value)
        return bisect_left(self.docids, docid, *ties)


class Branch(Persistent):
    """An inner node of the B-tree, which knows all the docids beneath it."""

    capacity = 32

    def __init__(self, children: "list[Node]", bounds: list[Entry]) -> None:
        self.children = children
        # bounds[n] is the least entry that belongs in children[n + 1].
        self.bounds = bounds
        self.docs = DocSet(union(child.bits for child in children))

    @property
    def bits(self) -> BitMap:
        return self.docs.bits

    def insert(self, entry: Entry) -> "tuple[Entry, Node] | None":
        at = bisect_right(self.bounds, entry)
        self.docs.add(entry[1])
        split = self.children[at].insert(entry)
        if split is None:
            return None
        self._p_changed = True
        self.bounds.insert(at, split[0])
        self.children.insert(at + 1, split[1])
        if len(self.children) <= self.capacity:
            return None
        cut = _cut(at + 1, self.capacity)
        bound = self.bounds[cut - 1]
        right = Branch(self.children[cut:], self.bounds[cut:])
        del self.children[cut:], self.bounds[cut - 1 :]
        self.docs.discard_all(right.bits)
        return bound, right

    def remove(self, entry: Entry, returning: Entry | None) -> None:
        """Remove an entry.

        A node that will get the document back, as `returning`, need not be written.
        """
        at = bisect_right(self.bounds, entry)
        if returning is None:
            self.docs.discard(entry[1])
        elif bisect_right(self.bounds, returning) != at:
            returning = None
        self.children[at].remove(entry, returning)
        if self.bounds and not self.children[at].bits:
            self._p_changed = True
            del self.children[at], self.bounds[max(at - 1, 0)]

    def between(self, low: Any, high: Any) -> Iterator[BitMap]:
        first, last = self._children_with(low, high)
        for at in range(first, last + 1):
            limits = (low if at == first else None, high if at == last else None)
            if limits == (None, None):
                yield self.children[at].bits
            else:
                yield from self.children[at].between(*limits)

    def stretches(
        self, docs: BitMap, skip: int, count: int, reverse: bool, span: Span
    ) -> Iterable[list[Entry]]:
        """Yield the entries of `docs` in order, leaf by leaf, less the first `skip`.

        `count` of them are below this node. To count a child is to load it, so few are counted.
        """
        first, last = self._children_with(*span)
        children = self.children[first : last + 1]
        if reverse:
            children.reverse()
        left = count - skip
        if left < skip:
            children, skip = _holding_last(left, children, docs)
        for child in children[:-1]:
            bits = child.bits
            own = bits.intersection_cardinality(docs)
            if own > skip:
                yield from child.stretches(bits & docs, skip, own, reverse, span)
                left -= own - skip
                if not left:
                    return
            skip = max(skip - own, 0)
        yield from children[-1].stretches(docs, skip, skip + left, reverse, span)

    def _children_with(self, low: Any, high: Any) -> tuple[int, int]:
        """Return the places of the first and the last child that may have values in a range."""
        first = 0 if low is None else bisect_right(self.bounds, (low, -1))
        last = len(self.bounds) if high is None else bisect_right(self.bounds, (high, 2**32))
        return first, last


Node = Leaf | Branch


def _holding_last(count: int, nodes: list[Node], docs: BitMap) -> tuple[list[Node], int]:
    """Return the nodes with the last `count` of `docs`, and how many earlier ones they have."""
    at = len(nodes)
    while count > 0 and at:
        at -= 1
        count -= nodes[at].bits.intersection_cardinality(docs)
    return nodes[at:], -count


def _cut(inserted_at: int, capacity: int) -> int:
    # Dates arrive in order. Splitting at the end then leaves full nodes, not half-empty ones.
    return capacity if inserted_at == capacity else capacity // 2


class OrderedIndex(Index):
    """An index that sorts documents by their values, and finds ranges."""

    def clear(self) -> None:
        super().clear()
        self._root: Node = Leaf([], [])

    def replace(self, docid: int, old: Any, new: Any) -> None:
        if old is not None:
            self._root.remove((old, docid), None if new is None else (new, docid))
        if new is not None and (split := self._root.insert((new, docid))):
            self._root = Branch([self._root, split[1]], [split[0]])

    def postings(self) -> dict[Any, BitMap]:
        """Return the documents of each value.

        Under None are those on which a branch and its children disagree.
        """
        found: dict[Any, BitMap] = {None: BitMap()}
        nodes = [self._root]
        while nodes:
            if isinstance(node := nodes.pop(), Branch):
                nodes += node.children
                found[None] |= node.bits ^ union(child.bits for child in node.children)
            else:
                for value, docid in zip(node.values, node.docids, strict=True):
                    found.setdefault(value, BitMap()).add(docid)
        return found

    def with_value(self) -> BitMap:
        return self._root.bits

    def walk(
        self, docs: BitMap, skip: int, reverse: bool, span: Span = ANYWHERE
    ) -> Iterator[Entry]:
        """Return the entries of `docs` in order, less the first `skip`.

        A caller who knows that all their values lie in a `span` spares the loading of other nodes.
        """
        root = self._root
        count = root.bits.intersection_cardinality(docs)
        stretches = root.stretches(docs, skip, count, reverse, span) if count > skip else ()
        return chain.from_iterable(stretches)

    def least_above(self, number: int) -> int | None:
        """Return the least value that is above a whole number, if there is one."""
        docs = self.applyInRange(number + 1, None)
        return next(self.walk(docs, 0, reverse=False))[0] if docs else None

    def seek(
        self, docs: BitMap, weight: Callable[[BitMap], int], skip: int, reverse: bool
    ) -> tuple[int, int]:
        """Pass whole nodes of `docs` while their weights fit in `skip`.

        Return how many documents were passed, and what is left of `skip`.
        """
        passed = 0
        node = self._root
        while skip and isinstance(node, Branch):
            *earlier, node = node.children[::-1] if reverse else node.children
            for child in earlier:
                own = child.bits & docs
                if (size := weight(own)) > skip:
                    node = child
                    break
                passed += len(own)
                skip -= size
        return passed, skip

    def applyAny(self, values: Iterable[Any]) -> BitMap:
        return union(part for value in values for part in self._root.between(value, value))

    def applyInRange(self, low: Any, high: Any) -> BitMap:
        return union(self._root.between(low, high))
