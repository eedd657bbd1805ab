"""Immutable runs of the inverted index: for each word, the documents that contain it."""

import struct
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise

from persistent import Persistent
from pyroaring import BitMap

from objpub.catalog.indexes.docsets import DocSet, Packed, serialized

_BLOCK_BYTES = 16_000
_WORD_BYTES = 12
# Most words are rare. Their docids are kept as plain 32-bit numbers, which merge by being joined.
# A common word's are a serialised bitmap. The first byte tells which.
_LIST = b"L"
_BITMAP = b"B"
_LONGEST_LIST = 1 + 4 * 32
_LAST_CHARACTER = "\U0010ffff"
_TWO_OFFSETS = struct.Struct("<2I").unpack_from

# A block has sorted words with a space around each, their packed documents in one string, and the
# 32-bit offsets at which those begin and end. So loading it makes three objects, not a thousand.
_Block = tuple[str, bytes, bytes]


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
            self._blocks.append(Packed(_joined(words[start:stop], packed[start:stop])))
            start = stop

    def matching(self, word: str, is_prefix: bool) -> BitMap:
        """Return a new set of the live documents that have a word, or one that starts with it."""
        first = max(bisect_right(self._first_words, word) - 1, 0)
        stop = bisect_right(self._first_words, highest_match(word, is_prefix))
        wanted = f" {word}" if is_prefix else f" {word} "
        parts: list[BitMap] = []
        for block in self._blocks[first:stop]:
            words, packed, offsets = _contents(block)
            if (start := words.find(wanted)) < 0:
                continue
            place = words.count(" ", 0, start)
            while words.startswith(wanted, start):
                low, high = _TWO_OFFSETS(offsets, 4 * place)
                parts.append(unpack(packed[low:high]))
                place += 1
                start = words.find(" ", start + 1)
        if not parts:
            return BitMap()
        found = parts[0] if len(parts) == 1 else BitMap.union(*parts)
        live = self.live.bits
        return found if len(live) == self._size else found & live

    def with_fragment(self, fragment: str) -> Iterator[BitMap]:
        """Yield the documents, live or not, of each word that has `fragment` anywhere in it."""
        for block in self._blocks:
            was_loaded = block._p_changed is not None
            if fragment in _contents(block)[0]:
                yield from (unpack(packed) for word, packed in _entries(block) if fragment in word)
            if not was_loaded:
                block._p_deactivate()

    def live_postings(self) -> dict[str, bytes]:
        """Return each word's packed documents, less those that have been removed since."""
        postings: dict[str, bytes] = {}
        for block in self._blocks:
            postings.update(_entries(block))
            # The merge replaces it, so it must not linger in the cache.
            block._p_deactivate()
        live = self.live.bits
        if len(live) == self._size:
            return postings
        kept = ((word, unpack(packed) & live) for word, packed in postings.items())
        return {word: _pack(docs) for word, docs in kept if docs}


def highest_match(word: str, is_prefix: bool) -> str:
    """Return a text that no word which matches sorts after."""
    return word + _LAST_CHARACTER if is_prefix else word


def _joined(words: list[str], packed: list[bytes]) -> _Block:
    offsets = struct.pack(f"<{len(packed) + 1}I", 0, *accumulate(map(len, packed)))
    return f" {' '.join(words)} ", b"".join(packed), offsets


def _contents(block: Packed) -> _Block:
    # Format 1 has a list of the words and a list of their documents.
    if isinstance(block.data[0], list):
        block.__dict__["data"] = _joined(*block.data)
    return block.data


def _entries(block: Packed) -> Iterator[tuple[str, bytes]]:
    """Return a block's words, each with its packed documents."""
    words, packed, offsets = _contents(block)
    bounds = pairwise(struct.unpack(f"<{len(offsets) // 4}I", offsets))
    return zip(words[1:-1].split(" "), [packed[low:high] for low, high in bounds], strict=True)


def invert(documents: Iterable[tuple[int, list[str]]]) -> Segment:
    """Build a segment from documents and their words."""
    docs = BitMap()
    parts: defaultdict[str, list[bytes]] = defaultdict(lambda: [_LIST])
    for docid, words in documents:
        docs.add(docid)
        number = struct.pack("<I", docid)
        for word in words:
            parts[word].append(number)
    postings = {word: b"".join(each) for word, each in parts.items()}
    for word, packed in postings.items():
        if len(packed) > _LONGEST_LIST:
            postings[word] = _pack(unpack(packed))
    return Segment(postings, docs)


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
