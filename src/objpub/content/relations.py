"""Named, ordered links between objects, which can be followed both ways without loading any."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from BTrees.OOBTree import OOBTree
from persistent import Persistent
from pyroaring import BitMap


class Link(NamedTuple):
    """A link as one of its ends sees it. Both see the same params, and each its own priority."""

    target: int
    params: Mapping[str, Any] | None = None
    priority: int | None = None


class Relations(Persistent):
    """The site's store of links, indexed by source and by target."""

    def __init__(self) -> None:
        # (source, name, target) -> (the source's priority, params)
        self._forward = OOBTree()
        # (target, name, source) -> the target's priority
        self._backward = OOBTree()

    def links(self, source: int, name: str) -> list[Link]:
        found = self._forward.items(*_span(source, name))
        if not found:
            return []
        return in_order(Link(key[2], params, priority) for key, (priority, params) in found)

    def backlinks(self, target: int, name: str) -> list[Link]:
        return in_order(
            Link(source, self._forward[source, name, target][1], priority)
            for (_, _, source), priority in self._backward.items(*_span(target, name))
        )

    def sources(self, target: int, name: str) -> list[int]:
        return [key[2] for key in self._backward.keys(*_span(target, name))]

    def sources_of_any(self, targets: BitMap) -> Iterator[int]:
        """Yield the sources of the links to any of `targets`.

        It skips the targets that have no links, which are most.
        """
        at = 0
        while at < len(targets) and (key := next(self._backward.iterkeys((targets[at],)), None)):
            if (target := key[0]) in targets:
                yield from (each[2] for each in self._backward.keys((target,), (target + 1,)))
            at = targets.rank(target)

    def names(self, source: int) -> list[str]:
        return list(_names_in(self._forward, source))

    def incoming_names(self, target: int) -> list[str]:
        return list(_names_in(self._backward, target))

    def has(self, source: int, name: str, target: int) -> bool:
        return (source, name, target) in self._forward

    def has_any(self, source: int, name: str) -> bool:
        return bool(self._forward.keys(*_span(source, name)))

    def sources_among(self, docids: list[int], name: str) -> set[int]:
        """Return those of some objects that have a link of this name."""
        if not (docids and self._forward.keys((min(docids),), (max(docids) + 1,))):
            return set()
        return {docid for docid in docids if self.has_any(docid, name)}

    def replace(self, source: int, name: str, links: Iterable[Link]) -> None:
        """Replace an object's links of one name.

        Their order gives the priorities, unless it is the order that they had.
        """
        old = self.links(source, name)
        new = {link.target: link for link in links}
        if [link[:2] for link in old] == [link[:2] for link in new.values()]:
            return
        for link in old:
            if link.target not in new:
                self.unlink(source, name, link.target)
        for priority, link in enumerate(new.values(), 1):
            self.put(source, name, link._replace(priority=priority))

    def put(self, source: int, name: str, link: Link) -> None:
        self._forward[source, name, link.target] = (link.priority, link.params)
        self._backward.setdefault((link.target, name, source), None)

    def put_backlink(self, target: int, name: str, link: Link) -> None:
        """Store a link as its target sees it, keeping the priority that its source gave it."""
        priority, _ = self._forward.get((link.target, name, target), (None, None))
        self._forward[link.target, name, target] = (priority, link.params)
        self._backward[target, name, link.target] = link.priority

    def unlink(self, source: int, name: str, target: int) -> None:
        del self._forward[source, name, target], self._backward[target, name, source]

    def forget(self, docid: int) -> None:
        """Remove every link from and to an object."""
        for key in self._touching(docid):
            self.unlink(*key)

    def hand_over(
        self, docid: int, other: "Relations", is_wanted: Callable[[int, str, int], bool]
    ) -> list[int]:
        """Move an object's links to another store, as both ends see them. Return their sources."""
        sources = []
        for key in self._touching(docid):
            source, name, target = key
            if is_wanted(*key):
                other._forward[key] = self._forward[key]
                other._backward[target, name, source] = self._backward[target, name, source]
                self.unlink(*key)
                sources.append(source)
        return sources

    def __iter__(self) -> Iterator[tuple[int, str, int]]:
        return iter(self._forward)

    def one_sided(self) -> set[tuple[int, str, int]]:
        """Return the links that only one of their ends knows of, which is damage."""
        return {key[::-1] for key in self._backward}.symmetric_difference(self._forward)

    def complete_one_sided(self) -> list[tuple[int, str, int]]:
        """Make the links that only one end knows of known to both, and return them."""
        found = sorted(self.one_sided())
        for source, name, target in found:
            self._forward.setdefault((source, name, target), (None, None))
            self._backward.setdefault((target, name, source), None)
        return found

    def _touching(self, docid: int) -> list[tuple[int, str, int]]:
        span = (docid,), (docid + 1,)
        incoming = (key[::-1] for key in self._backward.keys(*span))
        return list(dict.fromkeys([*self._forward.keys(*span), *incoming]))


def in_order(links: Iterable[Link]) -> list[Link]:
    """Sort links by priority. Those without one come last."""
    return sorted(links, key=lambda link: (link.priority is None, link.priority, link.target))


def _span(docid: int, name: str) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    return (docid, name), (docid, name, 2**31)


def _names_in(tree: Any, docid: int) -> Iterator[str]:
    """Yield the relation names of an object.

    It skips from name to name, as one may have 100,000 links.
    """
    start: tuple[Any, ...] = (docid,)
    while key := next(tree.iterkeys(start, (docid + 1,)), None):
        yield key[1]
        start = (docid, key[1], 2**31)
