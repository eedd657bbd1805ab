"""Batches: one page of a sequence, with the links to the others."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from objpub.adapters.batch import SECRET_PARAMETERS, Page
from objpub.adapters.batch import Batch as DefaultBatch
from objpub.catalog.brains import Results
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

    def rendered(
        self,
        of_brains: Callable[[Iterable[Any]], list[Any]],
        of_docids: Callable[[list[int]], list[Any]],
    ) -> list[Any]:
        """Render a page of results, from their docids unless an add-on has a say in the page."""
        if not self.size:
            return []
        results = self._sequence
        batch = self._request.visit.adapt(Page(results, self.start, self.size), IBatch)
        if type(batch) is DefaultBatch and type(results) is Results:
            return of_docids(results.docids(slice(self.start, self.start + self.size)))
        return of_brains(batch.get_batch())

    def keys(self, items: list[Any]) -> dict[str, Any]:
        """Return `items`, `items_total` and, if there are several pages, `batching`."""
        if not 0 < self.size < self.total:
            return {"items": items, "items_total": self.total}
        keys = self.answer(items)
        del keys["@id"]
        return keys

    def answer(self, items: list[Any]) -> dict[str, Any]:
        """Return the usual answer of a listing: `@id`, and what `keys` gives."""
        url = request_url(self._request)
        repeated = []
        beside_start = []
        canonical = []
        for key, value in self._request.query.pairs:
            name = key.partition(":")[0]
            if name not in SECRET_PARAMETERS:
                encoded = query_string([(key, value)])
                repeated.append(encoded)
                if name != "b_start":
                    beside_start.append(f"&{encoded}")
                if value and name not in _NOT_CANONICAL:
                    canonical.append(encoded)
        answer = {"@id": _with_query(url, canonical), "items": items, "items_total": self.total}
        if 0 < self.size < self.total:
            links = {"@id": _with_query(url, repeated)}
            others = "".join(beside_start)
            for name, start in self._starts().items():
                links[name] = f"{url}?b_start={start}{others}"
            answer["batching"] = links
        return answer

    def _starts(self) -> dict[str, int]:
        """Return where each of the pages starts that this one links to."""
        starts = {"first": 0, "last": (self.total - 1) // self.size * self.size}
        if self.start + self.size < self.total:
            starts["next"] = self.start + self.size
        if self.start:
            starts["prev"] = min(max(self.start - self.size, 0), starts["last"])
        return starts


def _with_query(url: str, encoded: list[str]) -> str:
    return f"{url}?{'&'.join(encoded)}" if encoded else url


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
