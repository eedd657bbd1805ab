"""Full-text search.

Updating one record for each word would make every write touch hundreds. So a new document only
joins a short list of recent ones. When the list is full it is inverted into a segment, and
segments of like size are merged, so that each is at least twice as large as the next.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from hashlib import blake2b
from itertools import chain
from typing import Any

from pyroaring import BitMap

from objpub.catalog import words
from objpub.catalog.indexes import segments
from objpub.catalog.indexes.base import Index
from objpub.catalog.indexes.docsets import Packed, union

_MERGE_RATIO = 2
_PAGE_WORDS = 2000
_LONG_TEXT = 20_000


class TextIndex(Index):
    """A full-text index, made of segments and a short list of recent documents."""

    most_recent = 128
    # Every search loads the recent documents, so long ones, such as files, must not pile up there.
    most_recent_words = 100_000

    def clear(self) -> None:
        super().clear()
        # Pages that map a docid to its sorted words. A write changes only the last.
        self._recent: tuple[Packed, ...] = ()
        self._segments: tuple[segments.Segment, ...] = ()

    @staticmethod
    def key_for(text: str | None) -> bytes | None:
        """Return a text's fingerprint, which is all that it takes to notice a change."""
        return blake2b(text.encode(), digest_size=8).digest() if text else None

    def set_value(self, docid: int, value: str | None) -> None:
        self.set_values({docid: value})
        self.merge_segments()

    def set_values(self, values: Mapping[int, str | None]) -> None:
        """Index many texts. It leaves merging to `merge_segments`, as only storing needs that."""
        outdated = BitMap()
        added = {}
        for docid, text in values.items():
            fingerprint = self.key_for(text)
            old = self._keys.swap(docid, self._slot, fingerprint)
            if old == fingerprint:
                continue
            if old is not None:
                outdated.add(docid)
            if text and (found := _words_of(text)):
                added[docid] = found
        if outdated:
            self._remove(outdated)
        if added:
            self._add(added)

    def merge_segments(self) -> None:
        """Merge the newest segments while they are of like size."""
        kept = list(self._segments)
        while len(kept) > 1 and len(kept[-2].live.bits) < _MERGE_RATIO * len(kept[-1].live.bits):
            kept[-2:] = [segments.merge(*kept[-2:])]
        if len(kept) < len(self._segments):
            self._segments = tuple(kept)

    def applyContains(self, text: str) -> BitMap:
        """Return the documents that have all the words of `text`, the last of them as a prefix."""
        return self.with_words(text, is_prefix=True)

    def with_words(self, text: str, *, is_prefix: bool) -> BitMap:
        found: BitMap | None = None
        for word, may_be_longer in words.query_words(text, is_prefix=is_prefix):
            docs = self._containing(word, may_be_longer)
            found = docs if found is None else found & docs
            if not found:
                break
        return found or BitMap()

    def with_code(self, key: str, *, is_whole: bool) -> BitMap:
        """Return the documents with a key of `words.codes`, whole or also within a longer code."""
        return self._containing(key, not is_whole)

    def applyAny(self, values: Iterable[Any]) -> BitMap:
        return union(map(self.applyContains, values))

    def with_fragment(self, fragment: str) -> BitMap:
        """Return the documents with a word that contains `fragment`. It reads every word."""
        recent = (each for page in self._recent for each in page.data.items())
        found = BitMap(docid for docid, own in recent if any(fragment in word for word in own))
        for segment in self._segments:
            live = segment.live.bits
            for docs in segment.with_fragment(fragment):
                found |= docs & live
        return found

    def postings(self) -> dict[Any, BitMap]:
        recent = segments.invert(each for page in self._recent for each in page.data.items())
        found: dict[Any, BitMap] = {}
        for segment in (*self._segments, recent):
            for word, packed in segment.live_postings().items():
                found.setdefault(word, BitMap()).update(segments.unpack(packed))
        return found

    def _containing(self, word: str, is_prefix: bool) -> BitMap:
        recent: list[int] = []
        for page in self._recent:
            held, docids = getattr(page, "_v_by_word", None) or _sort_by_word(page)
            high = segments.highest_match(word, is_prefix)
            recent += docids[bisect_left(held, word) : bisect_right(held, high)]
        found = BitMap()
        for segment in self._segments:
            docs = segment.matching(word, is_prefix)
            # The first is the largest, so it is added to and not copied.
            if found:
                found |= docs
            else:
                found = docs
        if recent:
            found.update(recent)
        return found

    def _add(self, added: dict[int, list[str]]) -> None:
        count = len(added) + sum(len(page.data) for page in self._recent)
        size = sum(map(len, added.values()))
        is_long = size > _PAGE_WORDS and size + self._recent_words() > self.most_recent_words
        # A search looks in each page of recent documents, and a large batch would fill many.
        if count >= self.most_recent or 2 * len(added) >= self.most_recent or is_long:
            recent = (each for page in self._recent for each in page.data.items())
            self._segments += (segments.invert(chain(recent, added.items())),)
            for page in self._recent:
                page._p_deactivate()
            self._recent = ()
            return
        for docid, found in added.items():
            if not self._recent or sum(map(len, self._recent[-1].data.values())) >= _PAGE_WORDS:
                self._recent = (*self._recent, Packed({}))
            self._recent[-1]._p_changed = True
            self._recent[-1].data[docid] = found
            self._recent[-1]._v_by_word = None

    def _recent_words(self) -> int:
        return sum(len(own) for page in self._recent for own in page.data.values())

    def _remove(self, docs: BitMap) -> None:
        for segment in self._segments:
            segment.live.discard_all(docs)
        for page in self._recent:
            for docid in [each for each in page.data if each in docs]:
                page._p_changed = True
                del page.data[docid]
                page._v_by_word = None
        if not all(page.data for page in self._recent):
            self._recent = tuple(page for page in self._recent if page.data)


def _sort_by_word(page: Packed) -> tuple[list[str], list[int]]:
    """Return all the words of a page of recent documents in order, and the docid of each.

    The page keeps them until it changes or leaves the cache.
    """
    held = list(chain.from_iterable(page.data.values()))
    docids = list(chain.from_iterable([docid] * len(own) for docid, own in page.data.items()))
    order = sorted(range(len(held)), key=held.__getitem__)
    by_word = ([held[at] for at in order], [docids[at] for at in order])
    page._v_by_word = by_word
    return by_word


def _words_of(text: str) -> list[str]:
    if len(text) > _LONG_TEXT:
        # A long text repeats most of its words, which need to be analysed only once.
        text = " ".join(set(text.split()))
    return sorted(words.index_words(text) | words.index_codes(text))
