"""A Collection's `query` as Volto's form sends it: one object with criteria, order and sizes."""

from collections.abc import Mapping
from typing import Any

from objpub.content.schemas import ICollection
from objpub.content.types import ContentType

# The Collection's field for each key of that object.
_FIELDS = {
    "query": "query",
    "sort_on": "sort_on",
    "sort_order_boolean": "sort_reversed",
    "limit": "limit",
    "b_size": "item_count",
}


def with_query_unfolded(content_type: ContentType, body: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return a body with the parts of such a `query` as the fields that they stand for."""
    sent = body.get("query")
    is_collection = content_type.fields.get("query") is ICollection["query"]
    if not (is_collection and isinstance(sent, Mapping) and isinstance(sent.get("query"), list)):
        return body
    values = {name: sent[key] for key, name in _FIELDS.items() if sent.get(key) not in (None, "")}
    if sent.get("depth") not in (None, ""):
        values["query"] = [_with_depth(each, sent["depth"]) for each in sent["query"]]
    return {**body, **values}


def _with_depth(criterion: Any, depth: Any) -> Any:
    is_path = isinstance(criterion, Mapping) and criterion.get("i") == "path"
    if not (is_path and isinstance(criterion.get("v"), str)):
        return criterion
    return {**criterion, "v": f"{criterion['v'].partition('::')[0]}::{depth}"}
