"""Turning the types and fields of Archetypes and of plain plone.restapi into those of Plone 6."""

from typing import Any

TYPE_NAMES = {"Topic": "Collection", "Large Plone Folder": "Folder"}
_FIELD_NAMES = {
    "allowDiscussion": "allow_discussion",
    "contactEmail": "contact_email",
    "contactName": "contact_name",
    "contactPhone": "contact_phone",
    "creation_date": "created",
    "effectiveDate": "effective",
    "endDate": "end",
    "eventUrl": "event_url",
    "excludeFromNav": "exclude_from_nav",
    "expirationDate": "expires",
    "imageCaption": "image_caption",
    "modification_date": "modified",
    "openEnd": "open_end",
    "startDate": "start",
    "tableContents": "table_of_contents",
    "wholeDay": "whole_day",
}
# What plone.restapi says about an object's surroundings.
_NOT_FIELDS = ("@components", "batching", "next_item", "previous_item")
# Every Archetypes object has these, and few use them.
_DROPPED_IF_EMPTY = ("location", "presentation")
_PLAIN_TEXTS = ("description", "rights")
_CONSTRAINTS = "exportimport.constrains"
_CONSTRAINTS_ENABLED = 1
_TYPE_INDEXES = ("portal_type", "Type")


def modernise(data: dict[str, Any]) -> None:
    """Change an object's data to what Plone 6 would have exported."""
    for name in _NOT_FIELDS:
        data.pop(name, None)
    if _is_listing(data.get("items")):
        del data["items"]
    for old in _FIELD_NAMES.keys() & data.keys():
        _rename(data, old, _FIELD_NAMES[old])
    # A custom type may have a `subject` that is not its tags.
    if isinstance(data.get("subject"), list):
        _rename(data, "subject", "subjects")
    if data["@type"] != "Event":
        for name in _DROPPED_IF_EMPTY:
            if not data.get(name, True):
                del data[name]
    for name, value in data.items():
        if value and isinstance(value, dict | list):
            data[name] = _plain_value(name, value)
    if data.get("event_url") == "":
        data["event_url"] = None
    _convert_constraints(data)
    if data["@type"] in {"Topic", "Collection"}:
        _convert_collection(data)
    data["@type"] = TYPE_NAMES.get(data["@type"], data["@type"])


def _rename(data: dict[str, Any], old: str, new: str) -> None:
    if data.get(new) is None or data[new] == data[old]:
        data[new] = data.pop(old)


def _is_listing(items: Any) -> bool:
    return isinstance(items, list) and all(
        isinstance(each, dict) and "@id" in each and "@type" in each for each in items
    )


def _plain_value(name: str, value: dict[str, Any] | list[Any]) -> Any:
    if isinstance(value, list):
        return [each["token"] for each in value] if all(map(_is_term, value)) else value
    if _is_term(value):
        return value["token"]
    if name in _PLAIN_TEXTS and "data" in value:
        return value["data"]
    if value.get("content-type") == "text/x-html-safe":
        value["content-type"] = "text/html"
    return value


def _is_term(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() == {"token", "title"}


def _convert_constraints(data: dict[str, Any]) -> None:
    mode = data.pop("constrainTypesMode", None)
    allowed = data.pop("locallyAllowedTypes", None)
    addable = data.pop("immediatelyAddableTypes", None)
    if mode == _CONSTRAINTS_ENABLED and allowed is not None:
        constraints = {"locally_allowed_types": allowed, "immediately_addable_types": addable or []}
        data.setdefault(_CONSTRAINTS, constraints)
    if isinstance(lists := data.get(_CONSTRAINTS), dict):
        data[_CONSTRAINTS] = {key: _type_names(names) for key, names in lists.items()}


def _convert_collection(data: dict[str, Any]) -> None:
    if "b_size" in data:
        _rename(data, "b_size", "item_count")
    if data["@type"] == "Topic":
        count = data.pop("itemCount", None)
        # In a Topic, one number is either the limit or the size of a page.
        is_limited = data.pop("limitNumber", False)
        if count:
            data.setdefault("limit" if is_limited else "item_count", count)
        if data.pop("customView", False):
            data["layout"] = "tabular_view"
    for row in criteria(data):
        if row.get("i") in _TYPE_INDEXES and "v" in row:
            row["v"] = _type_names(row["v"])


def criteria(data: dict[str, Any]) -> list[dict[str, Any]]:
    query = data.get("query")
    return [row for row in query if isinstance(row, dict)] if isinstance(query, list) else []


def _type_names(names: Any) -> Any:
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        return list(dict.fromkeys(TYPE_NAMES.get(name, name) for name in names))
    return TYPE_NAMES.get(names, names) if isinstance(names, str) else names
