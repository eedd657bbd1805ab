"""The keys `ordering` and `sort` of a PATCH, which change the order of an object's children."""

from collections.abc import Mapping
from typing import Any

from objpub.content.objects import Content
from objpub.errors import Invalid, shown, with_article
from objpub.parsing.scalars import named, to_integer, to_list, to_mapping, to_text
from objpub.publishing.jsonschema import TEXT, list_of, record
from objpub.publishing.request import Request
from objpub.runtime import lookup
from objpub.runtime.visit import Visit
from objpub.services.content import ordering

_ORDERING = {"obj_id": TEXT, "delta": {"type": ["integer", "string"]}, "subset_ids": list_of(TEXT)}
_SORT = {"on": TEXT, "order": TEXT}
ORDER_KEYS = {"ordering": record(_ORDERING, "obj_id", "delta"), "sort": record(_SORT, "on")}
_FAR = 2**31
_ENDS = {"top": -_FAR, "bottom": _FAR}
_IS_DESCENDING = {"": False, "ascending": False, "descending": True, "reverse": True}


def reorder_from(request: Request, folder: Content, order: Mapping[str, Any]) -> None:
    """Carry out whichever of the two keys `order` has."""
    if order and not folder.type_info.takes_children:
        raise Invalid(f"Content ordering is not supported by {with_article(folder.portal_type)}")
    if "ordering" in order:
        _shift(request.visit, folder, _options(order, "ordering", _ORDERING))
    if "sort" in order:
        _sort(request.visit, folder, _options(order, "sort", _SORT))


def _options(order: Mapping[str, Any], key: str, known: Mapping[str, Any]) -> Mapping[str, Any]:
    options = named(key, to_mapping, order[key])
    for name in sorted(options.keys() - known.keys()):
        raise Invalid(f"{shown(name)} is not one of the keys {', '.join(known)}", key)
    return options


def _shift(visit: Visit, folder: Content, options: Mapping[str, Any]) -> None:
    content = _child(visit, folder, lookup.text_of(options, "obj_id"), "obj_id")
    delta = options.get("delta")
    is_an_end = isinstance(delta, str) and delta in _ENDS
    steps = _ENDS[str(delta)] if is_an_end else named("delta", to_integer, delta)
    names = [named("subset_ids", to_text, each) for each in to_list(options.get("subset_ids"))]
    if not names:
        ordering.shift(visit, content, steps)
        return
    subset = [_child(visit, folder, name, "subset_ids") for name in names]
    positions = [each.folder_position for each in subset]
    if positions != sorted(set(positions)):
        raise Invalid("Client/server ordering mismatch")
    if content not in subset:
        raise Invalid("must include `obj_id`", "subset_ids")
    at = subset.index(content)
    subset.insert(max(at + steps, 0), subset.pop(at))
    ordering.rearrange(visit, folder, [each.docid for each in subset])


def _child(visit: Visit, folder: Content, name: str, key: str) -> Content:
    if name not in folder or folder[name].docid not in visit.catalog.listable:
        raise Invalid(f"{shown(name)} is not the id of an object in this folder", key)
    return folder[name]


def _sort(visit: Visit, folder: Content, options: Mapping[str, Any]) -> None:
    index = lookup.text_of(options, "on")
    direction = lookup.text_of(options, "order")
    if not index:
        raise Invalid("needs the name of an index, as `on`", "sort")
    if direction not in _IS_DESCENDING:
        raise Invalid(f"{shown(direction)} is not ascending or descending", "order")
    ordering.sort_children(visit, folder, index, descending=_IS_DESCENDING[direction])
