"""`@querystring`: the indexes and operations that a criterion may use."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

from objpub.catalog import kinds
from objpub.catalog.definitions import IndexDefinition
from objpub.content.objects import Content
from objpub.publishing.jsonschema import TEXT, record
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.places import context_brain
from objpub.routes.restapi.summaries import type_title
from objpub.routes.restapi.urls import endpoint_url
from objpub.runtime.visit import Visit
from objpub.services.content import facets

MOST_VALUES = 2000

_PREFIX = "plone.app.querystring.operation."
_VOCABULARIES = "plone.app.vocabularies."
# The title of each operation, and the widget with which Volto asks for its value.
_OPERATIONS = {
    "boolean.isFalse": ("No", None),
    "boolean.isTrue": ("Yes", None),
    "date.afterRelativeDate": ("After relative Date", "RelativeDateWidget"),
    "date.afterToday": ("After today", None),
    "date.beforeRelativeDate": ("Before relative Date", "RelativeDateWidget"),
    "date.beforeToday": ("Before today", None),
    "date.between": ("Between dates", "DateRangeWidget"),
    "date.largerThan": ("After date", "DateWidget"),
    "date.largerThanRelativeDate": ("Within last", "RelativeDateWidget"),
    "date.lessThan": ("Before date", "DateWidget"),
    "date.lessThanRelativeDate": ("Within next", "RelativeDateWidget"),
    "date.today": ("Today", None),
    "int.is": ("Equals", "StringWidget"),
    "int.largerThan": ("Larger than", "StringWidget"),
    "int.lessThan": ("Less than", "StringWidget"),
    "reference.is": ("Equals", "ReferenceWidget"),
    "selection.all": ("Matches all of", "MultipleSelectionWidget"),
    "selection.any": ("Matches any of", "MultipleSelectionWidget"),
    "selection.none": ("Matches none of", "MultipleSelectionWidget"),
    "string.absolutePath": ("Absolute path", "ReferenceWidget"),
    "string.contains": ("Contains", "StringWidget"),
    "string.currentUser": ("Current logged in user", None),
    "string.is": ("Is", "StringWidget"),
    "string.isNot": ("Is not", "StringWidget"),
    "string.path": ("Navigation path", "ReferenceWidget"),
    "string.relativePath": ("Relative path", "RelativePathWidget"),
    "string.showInactive": ("Show Inactive", "MultipleSelectionWidget"),
}
_BOOLEAN = ("boolean.isTrue", "boolean.isFalse")
_CHOICE = ("selection.any", "selection.none")
_DATE = (
    "date.lessThan", "date.largerThan", "date.between", "date.lessThanRelativeDate",
    "date.largerThanRelativeDate", "date.today", "date.beforeToday", "date.afterToday",
    "date.beforeRelativeDate", "date.afterRelativeDate",
)  # fmt: skip
_KEYWORDS = ("selection.any", "selection.all", "selection.none")
_PATH = ("string.absolutePath", "string.path", "string.relativePath")
_STRING = ("string.is", "string.isNot")
_WORDS = ("string.contains",)
_BY_KIND = {
    kinds.BOOLEAN: _BOOLEAN,
    kinds.CHOICE: _CHOICE,
    kinds.DATE: _DATE,
    kinds.KEYWORDS: _KEYWORDS,
    kinds.NUMBER: ("int.is", "int.lessThan", "int.largerThan"),
    kinds.TEXT: _WORDS,
}


@dataclass(frozen=True)
class _Field:
    """An index as an editor is offered it. One that is not enabled is left out of Volto's menu."""

    title: str
    description: str
    operations: tuple[str, ...]
    group: str = "Metadata"
    sortable: bool = False
    enabled: bool = True
    vocabulary: str | None = None


def _date(title: str, description: str) -> _Field:
    return _Field(title, description, _DATE, "Dates", sortable=True)


_STANDARD = {
    "Creator": _Field(
        "Creator", "The first of an item's creators", ("string.currentUser", *_CHOICE),
        sortable=True, vocabulary="Users",
    ),
    "Description": _Field("Description", "Words in the summary", _WORDS, "Text"),
    "SearchableText": _Field("Searchable text", "Words anywhere in an item", _WORDS, "Text"),
    "Subject": _Field("Tag", "The tags of an item", _KEYWORDS, "Text", vocabulary="Keywords"),
    "Title": _Field("Title", "Words in the title", _WORDS, "Text"),
    "created": _date("Creation date", "When an item was made"),
    "effective": _date("Effective date", "When an item was or will be published"),
    "effectiveRange": _Field(
        "Effective range", "The time in which an item is in effect", (), "Dates", enabled=False
    ),
    "end": _date("Event end date", "When an event ends"),
    "expires": _date("Expiration date", "When an item expires"),
    "getId": _Field("Short name (id)", "The last step of an item's URL", _STRING, sortable=True),
    "getObjPositionInParent": _Field(
        "Order in folder", "An item's place in its folder", (), sortable=True, enabled=False
    ),
    "getRawRelatedItems": _Field(
        "Related To", "An item's related items", ("reference.is",), enabled=False
    ),
    "isFolderish": _Field("Folder-like", "Whether it can hold others", _BOOLEAN, enabled=False),
    "modified": _date("Modification date", "When an item was last changed"),
    "path": _Field("Location", "Where an item is in the site", _PATH),
    "portal_type": _Field(
        "Type", "An item's content type", _CHOICE, vocabulary="ReallyUserFriendlyTypes"
    ),
    "review_state": _Field(
        "Review state", "An item's state in its workflow", _CHOICE,
        sortable=True, vocabulary="WorkflowStates",
    ),
    # Listed so that Volto can edit a block from Plone that has this criterion.
    "show_inactive": _Field(
        "Show Inactive", "It has no effect, as permissions decide this", ("string.showInactive",),
        enabled=False,
    ),
    "sortable_title": _Field(
        "Sortable Title", "The title, in the order of the alphabet", _STRING, "Text",
        sortable=True, enabled=False,
    ),
    "start": _date("Event start date", "When an event starts"),
}  # fmt: skip
# The built-in indexes that have another name above, or that serve the server's own work.
_NOT_OFFERED = frozenset({
    "Language", "UID", "account", "exclude_from_nav", "featured", "file_digest", "file_text",
    "id", "is_folderish", "media_type",
})  # fmt: skip
_BY_NAME = {"type": "object", "additionalProperties": {"type": "object"}}
_SCHEMA = record({"@id": TEXT, "indexes": _BY_NAME, "sortable_indexes": _BY_NAME}, "indexes")


@endpoint("/@querystring", answers={200: _SCHEMA})
def get_querystring(context: Content, request: Request) -> dict[str, Any]:
    """List the indexes that criteria can use, with their operations and values."""
    visit = request.visit
    indexes = {
        name: {**description, "values": _values(visit, name)}
        for name, description in _descriptions(visit).items()
    }
    return {
        "@id": endpoint_url(request, context_brain(request), "@querystring"),
        "indexes": indexes,
        "sortable_indexes": {name: each for name, each in indexes.items() if each["sortable"]},
    }


def _descriptions(visit: Visit) -> dict[str, dict[str, Any]]:
    """Return what is the same for every user about each index."""
    memo = visit.model.memo
    if _Field not in memo:
        declared = visit.catalog.definitions.indexes.values()
        fields = _STANDARD | {each.name: _added(each) for each in declared if _is_added(each)}
        memo[_Field] = {name: _description(fields[name]) for name in sorted(fields)}
    return memo[_Field]


def _is_added(index: IndexDefinition) -> bool:
    """Say whether an index is one that an add-on has declared for all types."""
    is_internal = getattr(index.function, "__module__", "").startswith("objpub.")
    is_built_in = index.name in _STANDARD or index.name in _NOT_OFFERED
    return not (is_internal or is_built_in or index.portal_type or index.name.startswith("_"))


def _added(index: IndexDefinition) -> _Field:
    has_order = index.kind not in (kinds.TEXT, kinds.KEYWORDS)
    return _Field(
        index.name.replace("_", " ").capitalize(),
        f"The index {index.name}",
        _BY_KIND.get(index.kind, _STRING),
        {kinds.DATE: "Dates", kinds.TEXT: "Text"}.get(index.kind, "Metadata"),
        sortable=has_order and (index.factory is None or hasattr(index.factory, "sort")),
    )


def _description(field: _Field) -> dict[str, Any]:
    operators = {}
    for name in field.operations:
        title, widget = _OPERATIONS[name]
        operators[_PREFIX + name] = {
            "description": None,
            "operation": name,
            "title": title,
            "widget": widget,
        }
    return {
        "description": field.description,
        "enabled": field.enabled,
        "fetch_vocabulary": True,
        "group": field.group,
        "operations": list(operators),
        "operators": operators,
        "sortable": field.sortable,
        "title": field.title,
        "vocabulary": field.vocabulary and _VOCABULARIES + field.vocabulary,
    }


def _values(visit: Visit, name: str) -> dict[str, dict[str, str]]:
    """Return the choices of a criterion or a facet, each with its title."""
    if name == "portal_type":
        titles = {each.name: type_title(each) for each in visit.types.values() if each.addable}
    elif name == "review_state":
        workflows = visit.app.workflows.by_name.values()
        states = (state for each in workflows for state in each.states.values())
        titles = {each.name: f"{each.title} [{each.name}]" for each in states}
    else:
        # A list of the creators would tell visitors the names of accounts.
        titles = {} if name == "Creator" else {each: each for each in _in_use(visit, name)}
    return {value: {"title": titles[value]} for value in sorted(titles)}


def _in_use(visit: Visit, name: str) -> list[str]:
    found = list(islice(facets.visible_keywords(visit, name), MOST_VALUES + 1))
    if len(found) > MOST_VALUES:
        visit.warnings.append(f"Listed only the first {MOST_VALUES:,} values of {name}")
    return found[:MOST_VALUES]
