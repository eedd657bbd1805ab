"""The indexes and metadata columns that ZCML declares."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from objpub.catalog.indexes.catalog import Catalog
from objpub.catalog.kinds import STRING, UID, Kind

POSITION = "getObjPositionInParent"
# A bitmap of candidates that a service has worked out. `search.find` applies it, and no ICatalog
# sees it.
AMONG = "_among"
# What a query may hold besides the names of indexes.
QUERY_OPTIONS = frozenset({"sort_on", "sort_order", "sort_limit", "and", "or"})
# Other names by which Plone's clients and collections know an index.
ALIASES = {"getId": "id", "uid": "UID", "Type": "portal_type"}
# What precedes the name of one of objpub's own declarations, if an add-on has taken that name.
SET_ASIDE = "_"


def own_name(name: str, declared: Container[str]) -> str:
    """Return the name that one of objpub's own indexes or workflows has among all of them."""
    return SET_ASIDE + name if SET_ASIDE + name in declared else name


def position_key(folder: int, position: int) -> str:
    """Return the sort key for a position in a folder.

    Siblings stand together in the index, so a folder's page is found in one place.
    """
    return f"{folder:08x}{position:014x}"


def has_position_keys(index: "IndexDefinition") -> bool:
    """Say whether an index holds what `position_key` gives, which a site's own need not."""
    is_position = index.attribute == "position_in_parent" and not index.function
    return is_position and index.kind is STRING and index.factory is None


def position_span(folder: int) -> tuple[str, str]:
    """Return two sort keys between which those of a folder's children lie."""
    return position_key(folder, 0), position_key(folder + 1, 0)


@dataclass(frozen=True, kw_only=True)
class Definition:
    """The declaration of an index or column.

    Its value comes from a field, an attribute or a function of the object.
    """

    name: str
    attribute: str
    function: Callable[[Any], Any] | None = None
    version: str = ""

    @property
    def signature(self) -> tuple[str, ...]:
        """A fingerprint of the definition. When it changes, the values are computed again."""
        return self.attribute, _dotted_name(self.function), self.version


@dataclass(frozen=True, kw_only=True)
class ColumnDefinition(Definition):
    """The declaration of a metadata column."""

    default: str | None = None
    # A detail is stored only where it has a value. It is in `Brain.detail_values`, and no key
    # of IInfo.
    is_detail: bool = False


@dataclass(frozen=True, kw_only=True)
class IndexDefinition(Definition):
    """The declaration of an index."""

    kind: Kind
    factory: Callable[[str], Any] | None = None
    # "past" or "future": the open-ended range that also finds documents without a value.
    unset: str | None = None
    # The one type whose objects it holds, if it is not for all.
    portal_type: str | None = None

    @property
    def signature(self) -> tuple[str, ...]:
        kind = f"{self.kind.name} {self.kind.version}".rstrip()
        return *super().signature, kind, _dotted_name(self.factory)

    def make_index(self, catalog: Catalog) -> Any:
        if self.factory:
            return self.factory(self.name)
        more = [catalog.docids] if self.kind is UID else []
        return self.kind.index_class(self.name, catalog.index_keys, *more)


@dataclass(frozen=True)
class Definitions:
    """All the declared indexes and columns, by name."""

    indexes: Mapping[str, IndexDefinition]
    columns: Mapping[str, ColumnDefinition]

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """A cache for whatever is derived from the definitions, and so lasts as long."""
        return {}

    def of_another_kind(self, stored: Mapping[tuple[str, str], Any]) -> set[str]:
        """Name the indexes that a catalog's signatures show to hold another kind of keys."""
        if self._index_signatures.items() <= stored.items():
            return set()
        return {
            key[1]
            for key, signature in self._index_signatures.items()
            if key in stored and _kind_in(stored[key]) != _kind_in(signature)
        }

    @cached_property
    def _index_signatures(self) -> dict[tuple[str, str], tuple[str, ...]]:
        return {("index", name): each.signature for name, each in self.indexes.items()}

    @property
    def plain_columns(self) -> list[str]:
        """The names of the columns that every brain has, which leaves out the details."""
        return [name for name, column in self.columns.items() if not column.is_detail]


def _kind_in(signature: tuple[str, ...]) -> tuple[str, str]:
    """Return an index's kind, without its version, and its factory."""
    *_, kind, factory = signature
    return kind.partition(" ")[0], factory


def _dotted_name(function: Any) -> str:
    if function is None:
        return ""
    return f"{function.__module__}.{getattr(function, '__qualname__', type(function).__name__)}"
