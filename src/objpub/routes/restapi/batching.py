"""Batches: one page of a sequence, with the links to the others."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

from objpub.adapters.batch import Page
from objpub.errors import Invalid
from objpub.interfaces import IBatch
from objpub.parsing.scalars import named, to_integer
from objpub.publishing.credentials import TOKEN_PARAMETERS
from objpub.publishing.jsonschema import INTEGER, TEXT, Schema, list_of, record
from objpub.publishing.request import Request
from objpub.routes.restapi.urls import request_url

DEFAULT_SIZE = 25
BATCH_PARAMETERS = {"b_start": INTEGER | {"minimum": 0}, "b_size": INTEGER | {"minimum": -1}}
_WHOLE = -1
_NOT_CANONICAL = frozenset({"b_size", "b_start", "sort_limit", "sort_on", "sort_order"})


class Batch:
    """The page of a sequence that `b_start` and `b_size` ask for, in the URL or else in `body`.

    `b_size=-1` asks for everything. The visit's budget limits the answer's size.
    """

    def __init__(
        self, request: Request, sequence: Sequence[Any], body: Mapping[str, Any] | None = None
    ) -> None:
        self._request = request
        self._sequence = sequence
        self.total = len(sequence)
        self.start = _number(request, body, "b_start", 0, least=0)
        size = _number(request, body, "b_size", DEFAULT_SIZE, least=_WHOLE)
        self.size = self.total if size == _WHOLE else size

    @property
    def items(self) -> Iterable[Any]:
        page = Page(self._sequence, self.start, self.size)
        return self._request.visit.adapt(page, IBatch).get_batch() if self.size else ()

    @property
    def canonical_url(self) -> str:
        """The request's URL without the parameters that page and sort."""
        return self._url([pair for pair in self._pairs(_NOT_CANONICAL) if pair[1]])

    def keys(self, items: list[Any]) -> dict[str, Any]:
        """Return `items`, `items_total` and, if there are several pages, `batching`."""
        keys = {"items": items, "items_total": self.total}
        return keys | {"batching": self._links()} if 0 < self.size < self.total else keys

    def answer(self, items: list[Any]) -> dict[str, Any]:
        """Return the usual answer of a listing: `@id`, and what `keys` gives."""
        return {"@id": self.canonical_url, **self.keys(items)}

    def _links(self) -> dict[str, str]:
        starts = {"first": 0, "last": (self.total - 1) // self.size * self.size}
        if self.start + self.size < self.total:
            starts["next"] = self.start + self.size
        if self.start:
            starts["prev"] = min(max(self.start - self.size, 0), starts["last"])
        others = self._pairs(frozenset({"b_start"}))
        links = {name: self._url([("b_start", str(at)), *others]) for name, at in starts.items()}
        return {"@id": self._url(self._pairs(frozenset())), **links}

    def _pairs(self, dropped: frozenset[str]) -> list[tuple[str, str]]:
        # A token must not travel on in a link.
        dropped = dropped.union(TOKEN_PARAMETERS)
        pairs = self._request.query.pairs
        return [pair for pair in pairs if pair[0].partition(":")[0] not in dropped]

    def _url(self, pairs: list[tuple[str, str]]) -> str:
        url = request_url(self._request)
        return f"{url}?{urlencode(pairs)}" if pairs else url


def batch_schema(item: Schema) -> Schema:
    """Return the schema of what `Batch.answer` gives."""
    keys = {"@id": TEXT, "items": list_of(item), "items_total": INTEGER}
    return record(keys | {"batching": {"type": "object"}}, *keys)


def _number(
    request: Request, body: Mapping[str, Any] | None, name: str, default: int, least: int
) -> int:
    sent = (body or {}).get(name)
    is_sent = sent not in (None, "")
    number = named(name, to_integer, sent) if is_sent else request.query.integer(name, default)
    if number < least:
        raise Invalid(f"must be at least {least}", name)
    return number
