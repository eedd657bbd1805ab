"""The stored log of index changes that are not yet in the indexes' own records."""

import os
import pickle
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from persistent import Persistent

from objpub.catalog.indexes.access import Rule

_STAMP_BYTES = 8
# The newest entries stay in the head until they exceed this, and then move to a page.
_HEAD_BYTES = 1400
# The limit for a write that adds, moves or removes documents. It stores many records anyway, so
# one more costs it less than storing its entry twice.
_HEAD_BYTES_WITH_PLACES = 600
# So much of an entry weighs as much as one more change.
_BYTES_PER_CHANGE = 2048
# A small window suits short entries, and zlib sets it up much faster.
_WINDOW_BITS = 12
# zlib's preset dictionary: the usual keys of a row, and the usual index names as pickle writes
# them. Stored entries refer to these bytes, so they must never change.
_USUAL_TEXT = (
    b'{"uid":"","id":"","portal_type":"Document","title":"","description":"",'
    b'"review_state":"published","review_state":"private","author":"","tags":[],'
    b'"created":"+00:00","modified":"+00:00","effective":null,"expires":null,'
    b'"is_folderish":false,"exclude_from_nav":false,"mime_type":"text/plain",'
    b'"start":null,"end":null,"location":"","sync_uid":"","^":'
    b"\x8c\x1bsimple_publication_workflow\x94\x8c\x07private\x94\x86\x94\x8c\x05Owner"
    b"\x94\x86\x94\x85\x94\x88\x87\x94\x86\x94}\x94(\x8c\x07Subject\x94\x8c\x0esortable_title"
    b"\x94\x8c\x02id\x94\x8c\x08modified\x94\x8a\x07\x8c\x0bportal_type\x94\x8c\x08Document"
    b"\x94\x8c\x05Title\x94\x8c\x08featured\x94\x89\x8c\x07Creator\x94\x8c\x0cis_folderish"
    b"\x94\x89\x8c\x16getObjPositionInParent\x94\x8c\x16000000\x94\x8c\x07created\x94\x8a\x07"
    b"\x8c\x10exclude_from_nav\x94\x89\x8c\x0eSearchableText\x94\x8c\x0creview_state"
    b"\x94\x8c\x09effective\x94\x8c\x0bDescription\x94\x8c"
)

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


class Entry(list[IndexChange]):
    """The changes of one entry of the log. Connections share it, so nothing in it is changed."""

    __slots__ = ("__weakref__",)


# The entries that a connection of this process holds, by their stamps.
_unpacked: WeakValueDictionary[bytes, Entry] = WeakValueDictionary()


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


def append(head: LogHead, changes: list[IndexChange]) -> Entry:
    _, weight, entries, page = head.index_log
    plain = pickle.dumps(list(map(tuple, changes)), 5)
    stamp = os.urandom(_STAMP_BYTES)
    compressor = zlib.compressobj(1, wbits=_WINDOW_BITS, memLevel=4, zdict=_USUAL_TEXT)
    entries += (stamp + compressor.compress(plain) + compressor.flush(),)
    most = _HEAD_BYTES_WITH_PLACES if any(each.place for each in changes) else _HEAD_BYTES
    if sum(map(len, entries)) > most:
        if page is not None:
            page._p_deactivate()
        page = LogPage(entries, page)
        entries = ()
    weight += max(len(changes), len(plain) // _BYTES_PER_CHANGE)
    head.index_log = (stamp, weight, entries, page)
    return _unpacked.setdefault(stamp, Entry(changes))


def entries_after(head: LogHead, stamp: bytes) -> list[Entry] | None:
    """Return the entries that follow a stamp, oldest first, or None if the log lacks that stamp."""
    newer = []
    for entry in _newest_first(head):
        if entry[:_STAMP_BYTES] == stamp:
            break
        newer.append(entry)
    else:
        if stamp:
            return None
    return list(map(_unpack, reversed(newer)))


def clear(head: LogHead) -> None:
    if stamp_of(head):
        del head.index_log


def _unpack(packed: bytes) -> Entry:
    stamp = packed[:_STAMP_BYTES]
    if (entry := _unpacked.get(stamp)) is None:
        decompressor = zlib.decompressobj(_WINDOW_BITS, zdict=_USUAL_TEXT)
        changes = pickle.loads(decompressor.decompress(packed[_STAMP_BYTES:]))
        entry = Entry(IndexChange(*change) for change in changes)
        _unpacked[stamp] = entry
    return entry


def _newest_first(head: LogHead) -> Iterator[bytes]:
    _, _, entries, page = head.index_log
    yield from reversed(entries)
    while page is not None:
        yield from reversed(page.entries)
        earlier = page.previous
        # The backlog keeps what it needs of it.
        page._p_deactivate()
        page = earlier
