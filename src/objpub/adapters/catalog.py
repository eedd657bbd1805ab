"""The default ICatalog, and the tool that it searches."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from zope.interface import implementer

from objpub.catalog import kinds
from objpub.catalog.derived import DERIVED
from objpub.errors import NotFound, shown
from objpub.interfaces import ICatalog
from objpub.runtime.visit import Visit, current_visit

CATALOG_TOOL = "portal_catalog"


class CatalogTool:
    """A tool that is called like Plone's portal_catalog, and finds only what the user may see."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit

    def __call__(self, query: Mapping[str, Any] | None = None, **kw: Any) -> Sequence[Any]:
        return self._visit.catalog.query({**(query or {}), **kw})

    searchResults = __call__

    def indexes(self) -> list[str]:
        model = self._visit.model
        if CatalogTool not in model.memo:
            stored = model.definitions.indexes
            derived = (name for name in DERIVED if name not in stored)
            model.memo[CatalogTool] = ("path", *stored, *derived)
        return list(model.memo[CatalogTool])

    def schema(self) -> list[str]:
        return self._visit.catalog.definitions.plain_columns


@implementer(ICatalog)
class Catalog:
    """The default ICatalog, which searches through the CatalogTool."""

    def __init__(self, context: Any) -> None:
        self.context = context

    def search(self, query: Mapping[str, Any]) -> Sequence[Any]:
        return self.get_catalog()(query)

    def __call__(self, query: Mapping[str, Any]) -> Sequence[Any]:
        return self.search(query)

    def get_catalog(self) -> Any:
        return CatalogTool(current_visit())

    def get_indexes(self) -> Iterable[str]:
        return self.get_catalog().indexes()

    def get_index(self, name: str) -> Any:
        if name not in self.get_indexes():
            raise NotFound(f"There is no index {shown(name)}")
        catalog = current_visit().catalog
        if name in DERIVED and name not in catalog.definitions.indexes:
            return DERIVED[name](catalog.sources)
        return catalog.indexes[name]

    def to_index_value(self, value: Any, index: Any) -> Any:
        """Split "red,blue" for a keyword index. The catalog converts the rest as it searches."""
        name = index if isinstance(index, str) else index.discriminator
        definition = current_visit().catalog.definitions.indexes.get(name)
        if definition is None or definition.kind is not kinds.KEYWORDS:
            return value
        if not isinstance(value, str) or "," not in value:
            return value
        # A tag may have a comma of its own.
        return [value, *(part.strip() for part in value.split(","))]


def completed(catalog: Any, site: Any) -> Any:
    """Give an integrator's ICatalog the optional methods that it lacks."""
    if not isinstance(catalog, Catalog):
        default = Catalog(site)
        for name in ICatalog.names():
            if not hasattr(catalog, name):
                setattr(catalog, name, getattr(default, name))
    return catalog
