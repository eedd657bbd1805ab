"""<objpub:index> and <objpub:column>."""

from typing import Any

from repoze.catalog.interfaces import ICatalogIndex
from zope.configuration.fields import Bool, GlobalObject, PythonIdentifier
from zope.interface import Interface
from zope.schema import Choice, TextLine

from objpub.catalog.definitions import ALIASES, QUERY_OPTIONS, ColumnDefinition, IndexDefinition
from objpub.catalog.extraction import COMPUTED_ATTRIBUTES
from objpub.catalog.kinds import KINDS
from objpub.content.types import RESERVED_FIELDS
from objpub.zcml.declarations import check, declare, declared

# Requests use these for something else.
_PARAMETERS = QUERY_OPTIONS | ALIASES.keys() | {
    "b_start", "catalog", "children", "complete", "depth", "filedata", "limit", "path", "q",
    "query", "recent_created", "recent_modified", "sharing", "workflow",
}  # fmt: skip
# Answers and brains use these for something else.
_ANSWER_KEYS = frozenset({
    "api_url", "children", "docid", "parent_id", "parent_uid", "parent_url", "path",
    "sharing", "url", "workflow",
})  # fmt: skip


class ISource(Interface):
    """The attributes that say where an index or a column gets its value."""

    name = PythonIdentifier(title="Its name in requests and answers")
    attribute = PythonIdentifier(title="The field to read; by default, the name", required=False)
    value = GlobalObject(title="Or a function from the object to the value", required=False)
    version = TextLine(title="Change it to have all values computed again", required=False)


class IIndexDirective(ISource):
    kind = Choice(title="What its values are", values=list(KINDS))
    factory = GlobalObject(title="A repoze.catalog index class to store it in", required=False)
    unset = Choice(title="Where missing dates count", values=["past", "future"], required=False)


class IColumnDirective(ISource):
    default = TextLine(title="The text for objects that have no value", required=False)
    detail = Bool(title="Store it only where it has a value, in `detail_values`", required=False)


def index(
    context: Any, name: str, kind: str, factory: Any = None, unset: str | None = None, **source: Any
) -> None:
    arguments = _source(context, name, _PARAMETERS, **source)
    new = IndexDefinition(kind=KINDS[kind], factory=factory, unset=unset, **arguments)
    if factory and not ICatalogIndex.providedBy(factory(name)):
        raise ValueError("The factory must make a repoze.catalog index from its attribute's name")
    declare(context, ("objpub:index", name), declared(context).indexes, name, new)


def column(
    context: Any, name: str, default: str | None = None, detail: bool = False, **source: Any
) -> None:
    arguments = _source(context, name, _ANSWER_KEYS, needs_field=not detail, **source)
    new = ColumnDefinition(default=default, is_detail=detail, **arguments)
    declare(context, ("objpub:column", name), declared(context).columns, name, new)


def _source(
    context: Any,
    name: str,
    reserved: frozenset[str],
    attribute: str | None = None,
    value: Any = None,
    version: str = "",
    needs_field: bool = True,
) -> dict[str, Any]:
    if name in reserved or name.startswith("_"):
        raise ValueError(f"The name {name!r} is reserved")
    if value is not None and (attribute or not callable(value)):
        raise ValueError("`value` must be a function, and excludes `attribute`")
    read = attribute or name

    def require_a_field() -> None:
        has_field = any(read in each.fields for each in declared(context).types.values())
        if not has_field and read not in RESERVED_FIELDS and read not in COMPUTED_ATTRIBUTES:
            raise ValueError(
                f"No type has a field {read!r}; name one as `attribute`, or give `value`"
            )

    if value is None and needs_field:
        check(context, require_a_field)
    return {"name": name, "attribute": read, "function": value, "version": version}
