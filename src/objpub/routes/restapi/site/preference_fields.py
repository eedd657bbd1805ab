"""A preference as the field of a form: its JSON schema, and its value with titles."""

from typing import Any

from zope import schema

from objpub.publishing.request import Request
from objpub.routes.restapi.urls import endpoint_url
from objpub.services.preferences import changing
from objpub.services.preferences.fields import Name, Picture

# Each kind of field, the most special first, with its JSON type, its `factory` and its widget.
_KINDS: tuple[tuple[Any, str, str, str], ...] = (
    (Name | schema.Choice, "string", "Choice", ""),
    (Picture, "string", "File", ""),
    (schema.Password, "string", "Password", "password"),
    (schema.TextLine, "string", "Text line (String)", ""),
    (schema.Text, "string", "Text", "textarea"),
    (schema.Bool, "boolean", "Yes/No", ""),
    (schema.Int, "integer", "Integer", ""),
    (schema.Float, "number", "Floating-point number", ""),
    (schema.Tuple, "array", "Tuple", ""),
    (schema.List, "array", "List", ""),
)


def schema_of(request: Request, name: str) -> dict[str, Any]:
    panels = request.visit.app.panels
    field = panels.fields[name]
    described = _schema(request, field)
    if panels.defaults[name] not in (None, "") and not isinstance(field, schema.Password):
        described["default"] = panels.defaults[name]
    return described


def is_required(field: Any) -> bool:
    """Say whether a form must have a value. False is one, and a password is never sent to it."""
    return field.required and not isinstance(field, schema.Bool | schema.Password)


def form_value(request: Request, name: str) -> Any:
    """Return a preference's value, in which each choice has a token and a title."""
    field = request.visit.app.panels.fields[name]
    value = changing.served(request.visit, name)
    if isinstance(value, list):
        return [_with_title(request, field.value_type, each) for each in value]
    return _with_title(request, field, value)


def without_titles(value: Any) -> Any:
    """Turn what `form_value` gives, or a list of it, back into plain tokens."""
    if isinstance(value, list):
        return [without_titles(each) for each in value]
    return value["token"] if isinstance(value, dict) and "token" in value else value


def _schema(request: Request, field: Any) -> dict[str, Any]:
    _, json_type, factory, widget = next(kind for kind in _KINDS if isinstance(field, kind[0]))
    described = {
        "description": field.description,
        "factory": factory,
        "title": field.title,
        "type": json_type,
    }
    if widget:
        described["widget"] = widget
    if isinstance(field, Name):
        url = endpoint_url(request, None, "@vocabularies", field.vocabulary_name)
        described["vocabulary"] = {"@id": url}
    elif isinstance(field, schema.Choice):
        titles = _titles(request, field)
        described |= {
            "choices": list(titles.items()),
            "enum": list(titles),
            "enumNames": list(titles.values()),
        }
    elif json_type == "array":
        described |= {
            "additionalItems": True,
            "items": _schema(request, field.value_type),
            "uniqueItems": isinstance(field.value_type, Name),
        }
    elif json_type in ("integer", "number"):
        bounds = {"minimum": field.min, "maximum": field.max}
        described |= {key: bound for key, bound in bounds.items() if bound is not None}
    return described


def _with_title(request: Request, field: Any, value: Any) -> Any:
    if value is None or not isinstance(field, Name | schema.Choice):
        return value
    if isinstance(field, Name):
        return {"title": _name_title(request, field, value), "token": value}
    return {"title": _titles(request, field).get(str(value), value), "token": str(value)}


def _titles(request: Request, field: Any) -> dict[str, str]:
    terms = field.bind(request.visit.site).vocabulary
    return {str(term.value): term.title or term.token for term in terms}


def _name_title(request: Request, field: Name, name: str) -> str:
    return name
