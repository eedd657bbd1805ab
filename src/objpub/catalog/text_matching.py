"""Answering a text search from a text index.

The index knows words and not their order, which keeps writes small. So a phrase is looked for in
the text of the documents that have its words, once everything else has narrowed them.
"""

from collections.abc import Callable, Iterable
from typing import Any

from pyroaring import BitMap

from objpub.catalog import search_syntax, words
from objpub.catalog.definitions import IndexDefinition
from objpub.catalog.indexes.docsets import union
from objpub.catalog.indexes.text import TextIndex
from objpub.catalog.search_syntax import Clause, Term
from objpub.errors import Invalid, shown
from objpub.parsing.scalars import to_text

MOST_CANDIDATES = 5000
MOST_CHARACTERS = 50_000_000

# Given a docid and a text index, it returns the separate texts that the index was made from.
TextSource = Callable[[int, IndexDefinition], Iterable[str]]


class PhraseReader:
    """A reader of documents for the phrases of one query, within limits for the whole query."""

    def __init__(self, texts: TextSource) -> None:
        self._texts = texts
        self._documents_left = MOST_CANDIDATES
        self._characters_left = MOST_CHARACTERS

    def containing(self, docs: BitMap, index: IndexDefinition, term: Term) -> BitMap:
        """Return those of `docs` that have the words of `term` in order, within one field."""
        self._documents_left -= len(docs)
        if self._documents_left < 0:
            raise _too_common(term, f"More than {MOST_CANDIDATES:,} objects have")
        wanted = words.spaced(term.text, is_prefix=term.is_prefix)
        found = BitMap()
        for docid in docs:
            for text in self._texts(docid, index):
                self._characters_left -= len(text)
                if self._characters_left < 0:
                    raise _too_common(term, f"Texts of over {MOST_CHARACTERS:,} characters have")
                if wanted in words.spaced(text):
                    found.add(docid)
                    break
        return found


class TextMatcher:
    """A matcher of searches among `docs`. Without a reader, a phrase's words match in any order."""

    def __init__(
        self,
        index: TextIndex,
        definition: IndexDefinition,
        docs: BitMap,
        reader: PhraseReader | None,
    ) -> None:
        self._index = index
        self._definition = definition
        self._docs = docs
        self._reader = reader

    def equal(self, value: Any, condition: object = None) -> BitMap:
        text = to_text(value)
        if search_syntax.is_plain(text):
            return self._index.applyContains(text)
        clauses = search_syntax.parse(text)
        # An empty search finds nothing.
        docs = self._docs if clauses else BitMap()
        # First all that the index can decide, so that the fewest documents are read.
        for clause in clauses:
            docs = union(self._candidates(docs, term) for term in clause)
        for clause in clauses:
            if any(map(_needs_reading, clause)):
                docs = self._confirmed(docs, clause)
        return docs

    def within(self, values: list[Any], range_name: str) -> BitMap:
        raise ValueError("is searched by words, and has no ranges")

    def _candidates(self, docs: BitMap, term: Term) -> BitMap:
        """Return those of `docs` that may match, as far as the index can tell."""
        if not term.is_excluded:
            return self._with_words(docs, term)
        return docs if _needs_reading(term) else docs - self._with_words(docs, term)

    def _confirmed(self, docs: BitMap, clause: Clause) -> BitMap:
        found = BitMap()
        for term in sorted(clause, key=_needs_reading):
            undecided = docs - found
            having = self._with_words(undecided, term)
            if self._reader and _needs_reading(term):
                having = self._reader.containing(having, self._definition, term)
            found |= undecided - having if term.is_excluded else having
        return found

    def _with_words(self, docs: BitMap, term: Term) -> BitMap:
        return docs and docs & self._index.with_words(term.text, is_prefix=term.is_prefix)


def code_matches(index: TextIndex, searches: Iterable[str]) -> list[BitMap]:
    """Return the documents that have a search's codes whole, then those with them in longer ones.

    The list is empty for a search without a code.
    """
    codes = {
        code
        for text in filter(words.codes, searches)
        for term in search_syntax.wanted_terms(text)
        for code in words.codes(term.text)
    }
    if not codes:
        return []
    return [
        union(index.with_code(code, is_whole=is_whole) for code in codes)
        for is_whole in (True, False)
    ]


def _needs_reading(term: Term) -> bool:
    return term.is_phrase and len(words.spaced(term.text).split()) > 1


def _too_common(term: Term, subject: str) -> Invalid:
    return Invalid(f"{subject} the words of the phrase {shown(term.text)}; add a rarer word")
