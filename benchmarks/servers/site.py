"""What the workload needs from a content server, whichever API it speaks."""

from dataclasses import dataclass
from typing import Any, Protocol

from benchmarks.client import Account, Request, Token
from benchmarks.corpus import Document, Inventory
from benchmarks.servers.process import Server

PAGE_SIZE = 25

Item = dict[str, Any]


@dataclass(frozen=True)
class Listing:
    """One page of a folder's children, of a text search, or else of all documents."""

    start: int = 0
    folder: int | None = None
    prefix: str | None = None
    newest_first: bool = False
    full_objects: bool = False


@dataclass(frozen=True)
class Page:
    """An answer's items, each with at least `id` and `title`, and how many there are in all."""

    items: list[Item]
    total: int
    # Whether the server's text search also finds its prefix in the middle of a word.
    matches_inside_words: bool = False


class Site(Protocol):
    """A content server that the workload can be run against."""

    server: Server
    inventory: Inventory
    admin: Account | Token

    def listing(self, listing: Listing) -> Request: ...

    def fetch(self, number: int) -> Request: ...

    def create(self, folder: int, document: Document) -> Request: ...

    def retitle(self, number: int, title: str) -> Request: ...

    def read_page(self, body: bytes) -> Page:
        """Parse an answer. A single object counts as a page of one."""
