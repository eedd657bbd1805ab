"""The journals of past transactions, in order."""

import io
import pickle
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyroaring import BitMap

from objpub.catalog.indexes.docsets import Packed, serialized
from objpub.catalog.journal import Changes
from objpub.runtime.repository import Repository

_PAGE_BYTES = 600


class Entry(NamedTuple):
    """One transaction in the log."""

    stamp: int
    changes: Changes
    # Who made it. It is empty for an anonymous caller, and in entries of format 1.
    user: str


class ChangeLog:
    """The stored log of catalog changes.

    An entry has a stamp, in microseconds, and names the one before it. The newest wait in the
    counters, which every write stores anyway.
    """

    def __init__(self, repository: Repository) -> None:
        self._counters = repository.counters
        self._pages = repository.change_pages

    @property
    def last(self) -> int:
        return self._counters.last_change

    def append(self, changes: Changes, user: str) -> None:
        counters = self._counters
        previous = self.last
        stamp = self._advance()
        effects = {effect: _packed(docs) for effect, docs in changes.effects.items()}
        plain = (*map(_packed, changes[:3]), changes.gone, effects, changes.dates, changes.unlinked)
        counters.recent_changes += pickle.dumps((stamp, previous, plain, user), 5)
        if len(counters.recent_changes) > _PAGE_BYTES:
            self._pages[stamp] = Packed(counters.recent_changes)
            counters.recent_changes = b""

    def since(self, stamp: int) -> list[tuple[int, Changes]] | None:
        """Return the changes after `stamp`.

        Return None if some are forgotten, or if the stamp is from before a backup was restored.
        """
        pages = (page.data for page in self._pages.values(stamp, excludemin=True))
        found = []
        reached = stamp
        for data in (*pages, self._counters.recent_changes):
            for own, previous, plain, *_ in _entries(data):
                if previous == reached:
                    found.append((reached := own, _changes(*plain)))
        return found if reached == self.last else None

    def newest_first(self) -> Iterator[Entry]:
        """Yield the entries that are still kept. A page is loaded when its turn comes."""
        yield from _backwards(self._counters.recent_changes)
        before = self.last + 1
        while self._pages and self._pages.minKey() < before:
            before = self._pages.maxKey(before - 1)
            yield from _backwards(self._pages[before].data)

    def pages_before(self, stamp: int) -> list[int]:
        return list(self._pages.keys(max=stamp))

    def forget_before(self, stamp: int) -> None:
        for key in self.pages_before(stamp):
            del self._pages[key]

    def break_off(self) -> None:
        """Invalidate all earlier stamps, after a change that no journal describes."""
        self._advance()

    def _advance(self) -> int:
        self._counters.last_change = max(time.time_ns() // 1000, self.last + 1)
        return self.last


def _entries(data: bytes) -> Iterator[Any]:
    stream = io.BytesIO(data)
    while stream.tell() < len(data):
        yield pickle.load(stream)


def _backwards(data: bytes) -> Iterator[Entry]:
    for stamp, _, plain, *user in reversed(list(_entries(data))):
        yield Entry(stamp, _changes(*plain), "".join(user))


def _packed(docs: BitMap) -> bytes:
    return serialized(docs) if docs else b""


def _unpacked(data: bytes) -> BitMap:
    return BitMap.deserialize(data) if data else BitMap()


def _changes(added: bytes, updated: bytes, moved: bytes, *rest: Any) -> Changes:
    gone, effects, *plain = rest
    before = {effect: _unpacked(docs) for effect, docs in effects.items()}
    return Changes(_unpacked(added), _unpacked(updated), _unpacked(moved), gone, before, *plain)
