"""The seeded content that every server holds.

Plone's interpreter imports this module too, so it needs nothing but the standard library.
"""

import functools
import hashlib
import itertools
import random
from dataclasses import dataclass

FOLDER_SIZE = 100
VOCABULARY_SIZE = 5_000
TITLE_WORDS = 4
DESCRIPTION_WORDS = 12
BODY_WORDS = 150
TAGS = [f"tag{number:02}" for number in range(20)]


def _invent_vocabulary() -> list[str]:
    """Invent pronounceable words that no analyser takes for stop words, the most common first."""
    chance = random.Random("vocabulary")
    syllables = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]
    words: dict[str, None] = {}
    while len(words) < VOCABULARY_SIZE:
        words["".join(chance.choices(syllables, k=chance.randint(3, 4)))] = None
    return list(words)


VOCABULARY = _invent_vocabulary()
_ZIPF_WEIGHTS = [1 / rank for rank in range(1, VOCABULARY_SIZE + 1)]
_CUMULATIVE_WEIGHTS = list(itertools.accumulate(_ZIPF_WEIGHTS))


@dataclass(frozen=True)
class Document:
    """One seeded document."""

    id: str
    title: str
    description: str
    html: str
    tag: str
    published: bool


def phrase(chance: random.Random, length: int) -> str:
    return " ".join(chance.choices(VOCABULARY, cum_weights=_CUMULATIVE_WEIGHTS, k=length))


def document(number: int) -> Document:
    """Make a seeded document.

    Each has its own seed, so a small site is the beginning of a large one.
    """
    chance = random.Random(f"document {number}")
    return Document(
        id=document_id(number),
        title=phrase(chance, TITLE_WORDS),
        description=phrase(chance, DESCRIPTION_WORDS),
        html=f"<p>{phrase(chance, BODY_WORDS)}</p>",
        tag=chance.choice(TAGS),
        published=is_published(number),
    )


def is_published(number: int) -> bool:
    return number % 5 != 4


@functools.cache
def count_published(numbers: range) -> int:
    return sum(map(is_published, numbers))


def document_id(number: int) -> str:
    return f"d{number}"


def document_number(name: str) -> int:
    return int(name.removeprefix("d"))


def folder_id(number: int) -> str:
    return f"f{number}"


@functools.cache
def share_matching(prefix: str, *, inside_words: bool = False) -> float:
    """Return the probability that a document has a word that begins with `prefix`, or holds it."""
    matches = str.__contains__ if inside_words else str.startswith
    weighted_words = zip(VOCABULARY, _ZIPF_WEIGHTS, strict=True)
    weight = sum(weight for word, weight in weighted_words if matches(word, prefix))
    length = TITLE_WORDS + DESCRIPTION_WORDS + BODY_WORDS
    return 1 - (1 - weight / _CUMULATIVE_WEIGHTS[-1]) ** length


def fingerprint() -> str:
    """Return a digest of the seeded content, which shows when a kept database is out of date."""
    sample = [FOLDER_SIZE, folder_id(0), *map(document, range(FOLDER_SIZE))]
    return hashlib.sha256(repr(sample).encode()).hexdigest()[:16]


@dataclass
class Inventory:
    """What one site holds: the seeded documents, and a count of those added since."""

    documents: int
    folder_size: int = FOLDER_SIZE
    added: int = 0

    @property
    def folders(self) -> int:
        return self.documents // self.folder_size

    def numbers_in(self, folder: int) -> range:
        return range(folder * self.folder_size, (folder + 1) * self.folder_size)

    def folder_of(self, number: int) -> int:
        return number // self.folder_size

    def new_document(self) -> Document:
        self.added += 1
        return document(self.documents + self.added - 1)
