"""Batches: one page of a sequence, with the links to the others."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from objpub.adapters.batch import SECRET_PARAMETERS, Page
from objpub.errors import Invalid
from objpub.interfaces import IBatch
from objpub.parsing.params import query_string
from objpub.parsing.scalars import named, to_integer
from objpub.publishing.jsonschema import INTEGER, TEXT, Schema, list_of, record
from objpub.publishing.request import Request
from objpub.routes.restapi.urls import request_url

DEFAULT_SIZE = 25
BATCH_PARAMETERS = {"b_start": INTEGER | {"minimum": 0}, "b_size": INTEGER | {"minimum": -1}}
_WHOLE = -1
_NOT_CANONICAL = frozenset({"b_size", "b_start", "sort_limit", "sort_on", "sort_order"})


class _Parameter(NamedTuple):
    """One parameter of the request, ready to be repeated in a link."""

    name: str
    has_value: bool
    # As `key=value` in a URL.
    encoded: str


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
        kept = (each for each in self._parameters if each.name not in _NOT_CANONICAL)
        return self._url([each.encoded for each in kept if each.has_value])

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
        others = [each.encoded for each in self._parameters if each.name != "b_start"]
        links = {name: self._url([f"b_start={at}", *others]) for name, at in starts.items()}
        return {"@id": self._url([each.encoded for each in self._parameters]), **links}

    @cached_property
    def _parameters(self) -> list[_Parameter]:
        """The request's parameters that links repeat."""
        return [
            _Parameter(name, bool(value), query_string([(key, value)]))
            for key, value in self._request.query.pairs
            if (name := key.partition(":")[0]) not in SECRET_PARAMETERS
        ]

    @cached_property
    def _path_url(self) -> str:
        return request_url(self._request)

    def _url(self, encoded: list[str]) -> str:
        return f"{self._path_url}?{'&'.join(encoded)}" if encoded else self._path_url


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
