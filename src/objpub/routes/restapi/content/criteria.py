"""A Collection's `query` under a second name, by which Volto can edit it.

Volto gives any field that is called `query` the widget of a listing block, which shows a
Collection's criteria as empty and sends another shape.
"""

from collections.abc import Mapping
from typing import Any

from objpub.content.objects import Content
from objpub.content.schemas import ICollection
from objpub.content.types import ContentType
from objpub.publishing.request import Request
from objpub.routes.restapi.field_values import FieldValues
from objpub.security.roles import EDIT

Json = dict[str, Any]

QUERY = "query"
CRITERIA = "criteria"


def has_criteria(content_type: ContentType) -> bool:
    fields = content_type.fields
    return fields.get(QUERY) is ICollection[QUERY] and CRITERIA not in fields


def served_criteria(request: Request, content: Content, data: Json) -> Json:
    """Return the key to add to an object's answer, which only editors need."""
    is_needed = QUERY in data and has_criteria(content.type_info)
    is_editor = is_needed and request.visit.security.can(EDIT, content)
    return {CRITERIA: data[QUERY]} if is_editor else {}


def with_criteria_as_query(
    request: Request, content_type: ContentType, body: Mapping[str, Any], old: Content | None = None
) -> Json:
    """Return a body in which `criteria`, if they are new, have become the `query`."""
    values = dict(body)
    if CRITERIA in values and has_criteria(content_type):
        criteria = values.pop(CRITERIA)
        is_unchanged = old is not None and FieldValues(request, old).is_served_as(QUERY, criteria)
        if QUERY not in values or (criteria and not is_unchanged):
            values[QUERY] = criteria
    return values
