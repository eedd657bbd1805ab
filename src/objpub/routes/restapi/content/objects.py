"""GET, POST, PATCH and DELETE of an object at its own URL."""

from typing import Any

from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.errors import Invalid, shown, with_article
from objpub.publishing.credentials import TOKEN_PARAMETERS
from objpub.publishing.jsonschema import TEXT, record
from objpub.publishing.request import Request
from objpub.routes.restapi.content.classic_views import classic_view, without_classic_view
from objpub.routes.restapi.content.criteria import served_criteria, with_criteria_as_query
from objpub.routes.restapi.content.ordering import ORDER_KEYS, reorder_from
from objpub.routes.restapi.deserializers import create_from, update_from
from objpub.routes.restapi.editing.locks import require_lock_token
from objpub.routes.restapi.editing.translations import create_translation
from objpub.routes.restapi.endpoints import created, endpoint, json_body
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.expansion import report_unknown_expansions
from objpub.routes.restapi.serializers import CONTENT_PARAMETERS, CONTENT_SCHEMA, Serializer
from objpub.runtime import lookup
from objpub.security.roles import ADD
from objpub.services.content import moving

_NEW_OBJECT = record({"@type": TEXT, "id": TEXT, "title": TEXT, "translation_of": TEXT}, "@type")
_CHANGES = record({"id": TEXT, "title": TEXT, **ORDER_KEYS})


@endpoint("/", parameters=CONTENT_PARAMETERS, answers={200: CONTENT_SCHEMA}, open_parameters=True)
def read(context: Content, request: Request) -> dict[str, Any]:
    """Return an object with its fields, its items and the expansions that are asked for."""
    _report_unknown_parameters(request)
    return _answer(request, context)


@endpoint(
    "/", "POST", parameters=CONTENT_PARAMETERS, body=_NEW_OBJECT, answers={201: CONTENT_SCHEMA}
)
def create(context: Content, request: Request) -> dict[str, Any]:
    """Create an object in this one."""
    request.visit.security.require(ADD, context, "add content here")
    body = dict(json_body(request))
    content_type = type_to_add(request, context, lookup.text_of(body, "@type"))
    body = with_criteria_as_query(request, content_type, body) | {"@type": content_type.name}
    if body.get("UID") and not request.visit.security.is_manager:
        raise RestError(403, "Forbidden", "Only a Manager may set the UID", nested=True)
    if body.get("translation_of"):
        content = create_translation(request, context, content_type, body)
    else:
        body.pop("translation_of", None)
        content = create_from(request, context, content_type, body)
    data = _answer(request, content)
    return created(request, data, data["@id"])


@endpoint(
    "/",
    "PATCH",
    parameters=CONTENT_PARAMETERS,
    body=_CHANGES,
    answers={200: CONTENT_SCHEMA, 204: None},
)
def update(context: Content, request: Request) -> dict[str, Any] | None:
    """Change an object's fields, its id, or the order of its children."""
    require_lock_token(context, request)
    body = without_classic_view(request, context, json_body(request))
    body = with_criteria_as_query(request, context.type_info, body, context)
    own_fields = context.type_info.fields
    order = {key: body[key] for key in ORDER_KEYS if key in body and key not in own_fields}
    update_from(request, context, {key: value for key, value in body.items() if key not in order})
    reorder_from(request, context, order)
    preferences = request.headers.get("Prefer", "").lower().replace(" ", "").replace(";", ",")
    if "return=representation" not in preferences.split(","):
        return None
    request.response.headers["Preference-Applied"] = "return=representation"
    return _answer(request, context)


@endpoint("/", "DELETE", answers={204: None})
def delete(context: Content, request: Request) -> None:
    """Move an object, with all that is in it, to the trash."""
    moving.delete(request.visit, context)


def type_to_add(request: Request, container: Content, name: str) -> ContentType:
    """Return the type that a client names, or refuse it as Plone does."""
    if not name:
        raise Invalid("Property '@type' is required")
    types = request.visit.types
    content_type = types.get(name) or types.find(name)
    if content_type is None:
        reason = f"Invalid '@type' parameter. No content type with the name {shown(name)} found"
    elif not container.type_info.takes_children:
        reason = f"Nothing can be added to {with_article(container.portal_type)}"
    elif not (content_type.addable and container.type_info.allows(content_type.name)):
        reason = f"Disallowed subobject type: {content_type.name}"
    else:
        return content_type
    raise RestError(403, "Forbidden", reason, nested=True)


def _answer(request: Request, content: Content) -> dict[str, Any]:
    report_unknown_expansions(request)
    include_items = request.query.flag("include_items", True)
    data = Serializer(request).whole(content, include_items=include_items)
    return data | classic_view(request, content, data) | served_criteria(request, content, data)


def _report_unknown_parameters(request: Request) -> None:
    """Warn of the parameters that have no effect. Those of an expansion are its own concern."""
    for name in request.query:
        is_known = name in CONTENT_PARAMETERS or name in TOKEN_PARAMETERS
        if not (is_known or name.startswith("expand.")):
            request.visit.warnings.append(f"Skipped the unknown parameter {shown(name)}")
