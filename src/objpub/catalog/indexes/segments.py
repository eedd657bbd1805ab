"""Immutable runs of the inverted index: for each word, the documents that contain it."""

import struct
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate

from persistent import Persistent
from pyroaring import BitMap

from objpub.catalog.indexes.docsets import DocSet, Packed, serialized

_BLOCK_BYTES = 16_000
_WORD_BYTES = 12
# Most words are rare. Their docids are kept as plain 32-bit numbers, which merge by being joined.
# A common word's are a serialised bitmap. The first byte tells which.
_LIST = b"L"
_BITMAP = b"B"
_LONGEST_LIST = 1 + 4 * 128


class Segment(Persistent):
    """One immutable part of the inverted index, with its words in sorted blocks."""

    def __init__(self, postings: dict[str, bytes], docs: BitMap) -> None:
        # A document that is changed or deleted leaves `live`. Its postings stay until a merge.
        self.live = DocSet(docs)
        self._size = len(docs)
        self._first_words: list[str] = []
        self._blocks: list[Packed] = []
        words = sorted(postings)
        packed = [postings[word] for word in words]
        offsets = [0, *accumulate(len(each) + _WORD_BYTES for each in packed)]
        start = 0
        while start < len(words):
            stop = bisect_left(offsets, offsets[start] + _BLOCK_BYTES)
            self._first_words.append(words[start])
            self._blocks.append(Packed((words[start:stop], packed[start:stop])))
            start = stop

    def matching(self, low: str, high: str) -> BitMap:
        """Return a new set of the live documents that have a word from `low` to `high`."""
        first = max(bisect_right(self._first_words, low) - 1, 0)
        parts: list[BitMap] = []
        for block in self._blocks[first : bisect_right(self._first_words, high)]:
            words, packed = block.data
            parts += map(unpack, packed[bisect_left(words, low) : bisect_right(words, high)])
        if not parts:
            return BitMap()
        found = parts[0] if len(parts) == 1 else BitMap.union(*parts)
        live = self.live.bits
        return found if len(live) == self._size else found & live

    def with_fragment(self, fragment: str) -> Iterator[BitMap]:
        """Yield the documents, live or not, of each word that has `fragment` anywhere in it."""
        for block in self._blocks:
            was_loaded = block._p_changed is not None
            words, packed = block.data
            yield from (unpack(packed[at]) for at, word in enumerate(words) if fragment in word)
            if not was_loaded:
                block._p_deactivate()

    def live_postings(self) -> dict[str, bytes]:
        """Return each word's packed documents, less those that have been removed since."""
        postings: dict[str, bytes] = {}
        for block in self._blocks:
            postings.update(zip(*block.data, strict=True))
            # The merge replaces it, so it must not linger in the cache.
            block._p_deactivate()
        live = self.live.bits
        if len(live) == self._size:
            return postings
        kept = ((word, unpack(packed) & live) for word, packed in postings.items())
        return {word: _pack(docs) for word, docs in kept if docs}


def invert(documents: Iterable[tuple[int, list[str]]]) -> Segment:
    """Build a segment from documents and their words."""
    docs = BitMap()
    parts: defaultdict[str, list[bytes]] = defaultdict(lambda: [_LIST])
    for docid, words in documents:
        docs.add(docid)
        number = struct.pack("<I", docid)
        for word in words:
            parts[word].append(number)
    return Segment({word: b"".join(each) for word, each in parts.items()}, docs)


def merge(older: Segment, newer: Segment) -> Segment:
    postings = older.live_postings()
    for word, packed in newer.live_postings().items():
        earlier = postings.get(word)
        if earlier is None:
            postings[word] = packed
        elif len(earlier) + len(packed) <= _LONGEST_LIST and earlier[:1] == packed[:1] == _LIST:
            postings[word] = earlier + packed[1:]
        else:
            postings[word] = _pack(unpack(earlier) | unpack(packed))
    return Segment(postings, older.live.bits | newer.live.bits)


def _pack(docs: BitMap) -> bytes:
    if 4 * len(docs) < _LONGEST_LIST:
        return _LIST + struct.pack(f"<{len(docs)}I", *docs)
    return _BITMAP + serialized(docs)


def unpack(packed: bytes) -> BitMap:
    if packed[:1] == _BITMAP:
        return BitMap.deserialize(packed[1:])
    return BitMap(struct.unpack_from(f"<{len(packed) // 4}I", packed, 1), optimize=False)
