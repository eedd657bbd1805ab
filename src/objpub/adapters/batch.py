"""The default IBatch."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from zope.interface import implementer

from objpub.adapters.request import current_request
from objpub.interfaces import IBatch, IPage
from objpub.parsing.params import query_string

# Passwords and tokens, which must not travel on in a link to another page.
SECRET_PARAMETERS = frozenset({"__ac_name", "__ac_password", "access_token", "api_token"})
_DROPPED = SECRET_PARAMETERS | {"b_start"}


@implementer(IPage)
@dataclass(frozen=True)
class Page:
    """One page of a result."""

    sequence: Sequence[Any]
    start: int
    size: int


@implementer(IBatch)
class Batch:
    """The default IBatch, which describes a page and links to its neighbours."""

    _url_before_start: str | None = None

    def __init__(self, page: Page) -> None:
        self.page = page

    def get_batch(self) -> Iterable[Any]:
        return self.page.sequence[self.page.start : self.page.start + self.page.size]

    def get_pagesize(self) -> int:
        return self.page.size

    def get_pagenumber(self) -> int:
        return self.page.start // self.page.size + 1

    def get_numpages(self) -> int:
        return max(-(-self.get_sequence_length() // self.page.size), 1)

    def get_sequence_length(self) -> int:
        return len(self.page.sequence)

    def make_next_url(self) -> str | None:
        start = self.page.start + self.page.size
        return self.url_from(start) if start < self.get_sequence_length() else None

    def make_prev_url(self) -> str | None:
        if self.page.start == 0:
            return None
        last_page = (self.get_numpages() - 1) * self.page.size
        return self.url_from(max(min(self.page.start - self.page.size, last_page), 0))

    def url_from(self, start: int) -> str:
        if self._url_before_start is None:
            self._url_before_start = _url_before_start()
        return f"{self._url_before_start}{start}"


def _url_before_start() -> str:
    """Return the request's URL, with an empty `b_start` at its end."""
    request = current_request()
    pairs = [pair for pair in request.query.pairs if pair[0].partition(":")[0] not in _DROPPED]
    pairs.append(("b_start", ""))
    return f"{request.path_url}?{query_string(pairs, safe='/:,')}"
