"""The stored log of index changes that are not yet in the indexes' own records."""

import os
import pickle
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from persistent import Persistent

from objpub.catalog.indexes.access import Rule

_STAMP_BYTES = 8
# The newest entries stay in the head until they exceed this, and then move to a page.
_HEAD_BYTES = 1100
# So much of an entry weighs as much as one more change.
_BYTES_PER_CHANGE = 2048
# A small window suits short entries, and zlib sets it up much faster.
_WINDOW_BITS = 12

# A document's parent and its access rule. One that has left the catalog has neither.
Place = tuple[int, Rule] | tuple[None, None]


class IndexChange(NamedTuple):
    """What one write changed in the catalog for one document."""

    docid: int
    # Its metadata, or None if it has left the catalog.
    row: bytes | None
    # None if that has not changed.
    place: Place | None
    # Its new value in each index where that has changed. None is no value.
    values: dict[str, Any]


class LogPage(Persistent):
    """Older entries of the log, and the page before them."""

    def __init__(self, entries: tuple[bytes, ...], previous: "LogPage | None") -> None:
        self.entries = entries
        self.previous = previous


class LogHead(Persistent):
    """The newest end of the log. The site's counters are one, as every write stores them anyway.

    An entry is a random stamp and a compressed list of changes. A stamp names the whole log up
    to its entry, which a number could not, as a dropped write's number is given out again.
    """

    # The newest stamp, the weight of all entries, the newest entries, and the last page.
    index_log: tuple[bytes, int, tuple[bytes, ...], LogPage | None] = (b"", 0, (), None)


def stamp_of(head: LogHead) -> bytes:
    """Return the stamp of the newest entry. An empty log has an empty one."""
    return head.index_log[0]


def weight_of(head: LogHead) -> int:
    """Return the number of logged changes, of which a long text counts as several."""
    return head.index_log[1]


def append(head: LogHead, changes: list[IndexChange]) -> None:
    _, weight, entries, page = head.index_log
    plain = pickle.dumps(list(map(tuple, changes)), 5)
    stamp = os.urandom(_STAMP_BYTES)
    compressor = zlib.compressobj(1, wbits=_WINDOW_BITS, memLevel=4)
    entries += (stamp + compressor.compress(plain) + compressor.flush(),)
    if sum(map(len, entries)) > _HEAD_BYTES:
        page = LogPage(entries, page)
        entries = ()
    weight += max(len(changes), len(plain) // _BYTES_PER_CHANGE)
    head.index_log = (stamp, weight, entries, page)


def changes_after(head: LogHead, stamp: bytes) -> list[IndexChange] | None:
    """Return the changes that follow a stamp, oldest first, or None if the log lacks that stamp."""
    newer = []
    for entry in _newest_first(head):
        if entry[:_STAMP_BYTES] == stamp:
            break
        newer.append(entry)
    else:
        if stamp:
            return None
    unpacked = (zlib.decompress(entry[_STAMP_BYTES:], _WINDOW_BITS) for entry in reversed(newer))
    return [IndexChange(*change) for plain in unpacked for change in pickle.loads(plain)]


def clear(head: LogHead) -> None:
    if stamp_of(head):
        del head.index_log


def _newest_first(head: LogHead) -> Iterator[bytes]:
    _, _, entries, page = head.index_log
    yield from reversed(entries)
    while page is not None:
        yield from reversed(page.entries)
        earlier = page.previous
        # The backlog keeps what it needs of it.
        page._p_deactivate()
        page = earlier
