"""The default ICatalogQuery: the Plone family's request parameters as a catalog query."""

from typing import Any

from zope.interface import implementer

from objpub.adapters.request import current_request
from objpub.catalog import search_syntax
from objpub.catalog.definitions import ALIASES
from objpub.catalog.derived import DERIVED, UNSUPPORTED
from objpub.errors import Invalid, shown
from objpub.interfaces import ICatalogQuery
from objpub.parsing.dates import midnight
from objpub.parsing.params import Params
from objpub.parsing.scalars import named
from objpub.runtime.visit import current_visit

RECENT_DAYS = {"today": 0, "yesterday": 1, "this-week": 7, "this-month": 30, "this-year": 365}
_RECENT_INDEXES = {"recent_created": "created", "recent_modified": "modified"}


@implementer(ICatalogQuery)
class CatalogQuery:
    """The default ICatalogQuery."""

    def __init__(self, catalog: Any) -> None:
        self.catalog = catalog

    def make_query(self, **kw: Any) -> dict[str, Any]:
        """Build a catalog query from the request's parameters and the route's keywords.

        What the route says wins over the request. With `query`, other keywords are ignored.
        """
        params = current_request().query
        query: dict[str, Any] = {}
        for name, entry in self._entries(params):
            if name in query:
                query.setdefault("and", []).append({name: entry})
            else:
                query[name] = entry
        for name in ("sort_on", "sort_order"):
            if texts := params.all(name):
                query[name] = _one_or_all([part.strip() for part in ",".join(texts).split(",")])
        if limit := params.get("sort_limit"):
            query["sort_limit"] = limit
        given = kw["query"] if kw.get("query") is not None else kw
        for name, entry in given.items():
            if entry is not None:
                query[name] = entry
        return query

    def _entries(self, params: Params) -> list[tuple[str, Any]]:
        keys = set(params)
        entries: list[tuple[str, Any]] = []
        if "q" in keys:
            text = " ".join(params.all("q"))
            # Here, so that a refusal names the parameter and not the index.
            named("q", search_syntax.check, text)
            entries.append(("SearchableText", text))
        records = self._records(params)
        if "depth" in keys and (depth := params.integer("depth", -1)) >= 0 and "path" in records:
            records["path"].setdefault("depth", depth)
        for name, record in records.items():
            entries.append((name, record["query"] if list(record) == ["query"] else record))
        for key, name in _RECENT_INDEXES.items():
            if key in keys and (period := params.get(key)):
                entries.append((name, {"query": _start_of(period, key), "range": "min"}))
        return entries

    def _records(self, params: Params) -> dict[str, dict[str, Any]]:
        """Return the options that the parameters give for each index."""
        indexes = set(self.catalog.get_indexes())
        records: dict[str, dict[str, Any]] = {}
        for key in params:
            name, _, option = key.partition(".")
            name = name if name in indexes else ALIASES.get(name, name)
            if name in indexes:
                is_list = option in {"", "query", "not"}
                value = self._values(name, params.all(key), option) if is_list else params.get(key)
                records.setdefault(name, {})[option or "query"] = value
            elif name in DERIVED or name in UNSUPPORTED or option in {"query", "not"}:
                # Any other parameter may be the route's own.
                raise Invalid("there is no such index", name[:100])
        return records

    def _values(self, index: str, texts: list[str], option: str) -> Any:
        if option:
            # As in Plone, a query record's values reach the index as they are.
            return _one_or_all(texts)
        converted = [self.catalog.to_index_value(text, index) for text in texts]
        return _one_or_all(
            [v for each in converted for v in (each if isinstance(each, list) else [each])]
        )


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values


def _start_of(period: str, parameter: str) -> Any:
    days = RECENT_DAYS.get(period.lower())
    if days is None:
        raise Invalid(f"{shown(period)} is not one of {', '.join(RECENT_DAYS)}", parameter)
    return midnight(current_visit().app.settings.timezone, -days)
